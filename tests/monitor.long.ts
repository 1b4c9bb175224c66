import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { runStatus } from "@weir/flow";
import { ROOT, startWeir, until } from "./support/command.ts";
import { apiAt } from "./support/dashboard_api.ts";
import { scratch } from "./support/scratch.ts";

const JOB = `${ROOT}tests/jobs/bottlenecks.ts`;

for (const kind of ["blocks", "awaits", "maps"]) {
  Deno.test(`the monitor steadily names a step that ${kind} slowly`, async () => {
    using folder = scratch();
    await using run = startWeir(["run", JOB, "--kind", kind, "--monitor", "0", "--workers", "2"], {
      cwd: folder.path,
    });
    const get = apiAt(await run.address("Monitor"));
    const slowOf = (status) => status.steps.find((step) => step.name === "slow");
    await until(async () => {
      const status = await get("status");
      return status.bottleneck === "slow" && slowOf(status).recordsIn > 150;
    });
    for (let sample = 0; sample < 20; sample++, await sleep(200)) {
      const status = await get("status"), { busy, rateIn } = slowOf(status);
      assert.deepEqual([status.state, status.bottleneck], ["running", "slow"]);
      assert.ok(busy > 0.5, `busy: ${busy}`);
      assert.ok(rateIn > 0 && (kind === "maps" || rateIn < 150), `records a second: ${rateIn}`);
    }
  });
}

Deno.test("each step is told the split that holds it back, and a copy's doesn't come first", async () => {
  using folder = scratch();
  await using run = startWeir(["run", JOB, "--kind", "stalls", "--monitor", "0"], {
    cwd: folder.path,
  });
  const get = apiAt(await run.address("Monitor"));
  await until(async () =>
    (await get("status")).splits.filter((split) => split.watermark).length === 2
  );
  const { splits, steps } = await get("status");
  const holderOf = (name) => splits[steps.find((step) => step.name === name).heldBy].source;
  assert.deepEqual(splits.map((split) => split.source), ["stalled", "copied"]);
  assert.deepEqual(["counts", "results", "copy"].map(holderOf), ["stalled", "stalled", "copied"]);
});

Deno.test("a run's status says whether it runs, was stopped or is gone, and a resume shows its checkpoint", async () => {
  using folder = scratch();
  const args = ["run", JOB, "--kind", "stalls", "--monitor", "0", "--checkpoint-interval", "1h"];
  const status = () => runStatus({ out: `${folder.path}/out`, job: "bottlenecks" });
  await using first = startWeir(args, { cwd: folder.path });
  const before = apiAt(await first.address("Monitor"));
  await until(async () => (await before("status")).sources[0]?.read === 10);
  assert.equal((await status())!.state, "running");
  first.kill("SIGINT");
  await first.ended;
  assert.equal((await status())!.state, "stopped");

  await using second = startWeir(args, { cwd: folder.path });
  const after = apiAt(await second.address("Monitor"));
  await until(async () => (await after("status")).state === "running");
  assert.equal((await after("status")).resumedFrom.checkpoint, 1);
  second.kill("SIGKILL");
  await until(async () => (await status())!.state === "gone");
});

Deno.test("between repeated runs the monitor answers, even if the first could not begin", async () => {
  using folder = scratch();
  const here = { cwd: folder.path };
  await using stream = startWeir(["run", "sentiment", "--live", "--no-dashboard"], here);
  await until(async () =>
    await runStatus({ out: `${folder.path}/out`, job: "sentiment" }) !== undefined
  );
  await using batch = startWeir(["run", "batch", "--every", "3s", "--monitor", "0"], here);
  const url = await batch.address("Monitor"), get = apiAt(url);
  const reaches = (state) =>
    until(async () => {
      assert.equal(await (await fetch(`${url}healthz`)).text(), "ok\n");
      return (await get("status")).state === state;
    });
  await reaches("failed");
  assert.match((await get("status")).error, /has published nothing yet/);
  stream.kill("SIGINT");
  await reaches("finished");
  await reaches("starting");
  batch.kill("SIGINT");
  assert.equal((await batch.ended).code, 0);
});
