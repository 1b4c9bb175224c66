import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { fromArray, toConsole } from "@weir/flow/streams";
import { simulate } from "@weir/flow/testing";
import { CLUSTER_FAULTS } from "../api/testing/cluster/cluster_run.ts";
import { FAULTS } from "../api/testing/machine_run.ts";
import { ROUND, simulateRound } from "./simulation/scenarios.ts";
import { ROOT, start } from "./support/command.ts";
import { scratch } from "./support/scratch.ts";

Deno.test("1,000 crash schedules end in the output of a straight run", async () => {
  const faults = new Map<string, number>();
  for (let seed = 0; seed < 1000; seed += ROUND) {
    for (const [fault, times] of Object.entries((await simulateRound(seed, ROUND)).faults)) {
      faults.set(fault, (faults.get(fault) ?? 0) + times);
    }
  }
  for (const fault of FAULTS) {
    assert.ok(faults.get(fault)! > 100, `only ${faults.get(fault)} of ${fault}`);
  }
});

Deno.test("240 schedules of a cluster whose processes come, go and freeze end the same", async () => {
  const reports = [];
  for (let seed = 0; seed < 240; seed += ROUND) {
    reports.push(await simulateRound(seed, ROUND, true));
  }
  for (const fault of CLUSTER_FAULTS) {
    assert.ok(reports.reduce((sum, { faults }) => sum + faults[fault], 0) > 30, fault);
  }
  assert.deepEqual((await simulateRound(239, 1, true)).trace, reports.at(-1).trace);
});

Deno.test("a seed replays exactly", async () => {
  for (let seed = 7; seed < 8 * ROUND; seed += ROUND) {
    const { trace } = await simulateRound(seed - 1, 2);
    assert.deepEqual((await simulateRound(seed, 1)).trace, trace);
    assert.notDeepEqual((await simulateRound(seed + 1, 1)).trace, trace);
  }
});

Deno.test("a job that keeps state outside of its steps fails, with its seed", async () => {
  await assert.rejects(
    simulate((flow) => {
      let seen = 0;
      flow.read("in", fromArray<string>([])).map((letter) => letter + seen++).write(
        "out",
        toConsole(),
      );
    }, { inputs: { in: [..."abcdefghijklmnop"] } }),
    /Seed \d+ fails: "out" has \d+ records too many.*Replay it with/,
  );
});

const BUGS: [name: string, file: string, right: string, wrong: string, on?: "cluster"][] = [
  ["unaligned barriers", "runtime/exchange/inlet.ts", "this.barrier ? this.#afterBarrier :", ""],
  ["a barrier that loses what it overtakes", "runtime/worker/task.ts", "own.length > 0", "false"],
  [
    "newer records that pass a restored backlog",
    "runtime/worker/task.ts",
    "this.#options.index <",
    "Infinity <",
  ],
  [
    "windows that close again after a rescale",
    "operators/windows/closed.ts",
    "this.#byGroup !== undefined &&",
    "false &&",
  ],
  [
    "a paused flatMap that starts again",
    "operators/flat_map_loop.ts",
    "if (made++ >= skip)",
    "made++;",
  ],
  ["a union that ties its inputs' records", "operators/union.ts", "=== makers.length", ">= 0"],
  [
    "a rename before its sync",
    "runtime/checkpoint/storage.ts",
    "await this.#disk.sync(draft);",
    "",
  ],
  [
    "no sync after a rename",
    "runtime/checkpoint/storage.ts",
    "await this.settle();",
    "",
  ],
  [
    "no commit on recovery",
    "connectors/common/staged/folder_dataset.ts",
    "await this.publish(unpublished, copies);",
    "",
  ],
  [
    "a stale leader's manifest",
    "runtime/checkpoint/storage.ts",
    "name.startsWith(`${MANIFEST}.`)",
    "false",
    "cluster",
  ],
  [
    "publishing a file that a stale process has open",
    "connectors/common/staged/folder_dataset.ts",
    "await this.publish(unpublished, copies);",
    "for (const file of copies.keys()) this.seal(file); await this.#sync(unpublished.map((file) => this.#stagedPath(file))); await this.publish(unpublished);",
    "cluster",
  ],
];

for (const [name, file, right, wrong, ...on] of BUGS) {
  Deno.test(`the simulator catches ${name}`, async () => {
    using copy = scratch();
    const parts =
      "api connectors operators runtime tests/simulation mod.ts testing.ts deno.json deno.lock";
    for (const part of parts.split(" ")) {
      cpSync(ROOT + part, `${copy.path}/${part}`, { recursive: true });
    }
    const code = Deno.readTextFileSync(ROOT + file);
    assert.ok(code.includes(right), `${file} no longer has the line to break`);
    copy.file(file, code.replace(right, wrong));
    const { stderr } = await start(
      Deno.execPath(),
      ["task", "-q", "simulate", "1000", "0", ...on],
      {
        cwd: copy.path,
      },
    ).ended;
    assert.match(
      stderr,
      /^Seed \d+ fails: .*(too many|lacks|damaged|Cannot resume|earlier run|half of)/,
    );
  });
}
