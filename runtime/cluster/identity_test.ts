import assert from "node:assert/strict";
import { type ClusterIdentity, differenceOf } from "./identity.ts";
import { PROTOCOL_VERSION } from "./messenger.ts";

const OWN: ClusterIdentity = {
  protocol: PROTOCOL_VERSION,
  job: "sales",
  options: { "--bar": "#1" },
  changeable: { "--rate": "aaaaaa" },
  machine: { sink: "totals", hostname: "one" },
  steps: { hourly: "bbbbbb" },
  shape: "cccccc",
};

Deno.test("a process is told the first thing in which it differs from a cluster", () => {
  const cases: [Partial<ClusterIdentity>, string | undefined][] = [
    [{}, undefined],
    [{ job: "copy", shape: "dddddd" }, "the job is sales here and copy there"],
    [{ options: {} }, "only this process has --bar"],
    [{ options: { "--bar": "#2" } }, "--bar is #1 here and #2 there"],
    [{ changeable: { "--rate": "dddddd" } }, "--rate differs"],
    [{ bucket: "s3://state" }, "--checkpoints is a folder here and s3://state there"],
    [
      { machine: { sink: "totals", hostname: "two" } },
      'the machine, which the sink "totals" needs to be one, is one here and two there',
    ],
    [{ steps: { hourly: "dddddd" } }, 'step "hourly" differs'],
    [{ steps: { ...OWN.steps, daily: "dddddd" } }, 'only the cluster has step "daily"'],
    [{ shape: "dddddd" }, "the way that its steps are connected differs"],
  ];
  for (const [theirs, expected] of cases) {
    assert.equal(differenceOf(OWN, { ...OWN, ...theirs }), expected);
  }
});

Deno.test("a cluster with protocol 1 is recognized by what its members say", () => {
  const theirs = JSON.parse(`{"Weir's cluster protocol": "1", "the job": "sales"}`);
  assert.equal(
    differenceOf(OWN, theirs),
    `Weir's cluster protocol is ${PROTOCOL_VERSION} here and 1 there`,
  );
});
