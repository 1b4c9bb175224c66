import assert from "node:assert/strict";
import { inspect } from "@weir/flow";
import { manifestOf, start, startWeir, succeeds, until, WEIR } from "./support/command.ts";
import { scratch } from "./support/scratch.ts";
import { assertAsInMemory, spilledJob } from "./support/spilled.ts";

const KEYS = 20_000;
const JOB = [...spilledJob(KEYS), "--state-memory", "1", "--checkpoint-interval", "200ms"];

Deno.test("state far larger than its budget survives kills, rescaling and a savepoint", async () => {
  using folder = scratch();
  const [out, local] = [`${folder.path}/out`, `${folder.path}/local`];
  const job = [...JOB, "--out", out, "--state-dir", local];
  const stale = folder.file("local/.weir-state-of-another-run", "not a database");
  Deno.utimeSync(stale, 0, 0);
  for (const [workers, waitAt] of [[2, 30_000], [3, 50_000]]) {
    await using run = startWeir([
      ...job,
      "--workers",
      `${workers}`,
      "--wait-at",
      `${waitAt}`,
      "--monitor",
      "0",
    ]);
    await until(() => manifestOf(out, "spilled")?.sources[0].counts.read === waitAt);
    const url = await run.address("Monitor");
    await until(async () => {
      const metrics = await (await fetch(`${url}metrics`)).text();
      return ["totals", "shop", "sliding", "sessions", "firsts", "named"].every((step) =>
        ["disk_bytes", "disk_reads_total"].every((name) =>
          new RegExp(`weir_step_state_${name}{.*step="${step}".*} [1-9]`).test(metrics)
        )
      );
    });
    run.kill("SIGKILL");
    await run.ended;
    assert.deepEqual([...Deno.readDirSync(local)], []);
  }

  const { steps } = await inspect({ out, keys: [0, "shop"] });
  const [totals, shop] = ["totals", "shop"].map((name) => steps.find((s) => s.name === name));
  assert.equal(totals.keys, KEYS);
  assert.deepEqual(totals.states[0].state, { sum: 3 * KEYS, others: [] });
  assert.deepEqual(totals.states[0].timers, [3 * KEYS]);
  const { customers, arrivals } = shop.states[0].collections;
  assert.deepEqual([shop.keys, customers.size, arrivals.entries.at(-1)], [1, KEYS, 99]);

  await succeeds(["savepoint", "take", "kept", "--out", out]);
  await succeeds([...job, "--workers", "1", "--from-savepoint", "kept"]);
  await assertAsInMemory(out, KEYS);
});

/** Runs a command with a disk of its own in a folder. That takes root, or a user namespace. */
const withDisk = (folder: string, size: string, command: string[]) =>
  start("unshare", [
    ...["-rm", "sh", "-c", `mount -t tmpfs -o size=${size} none "$0" && exec "$@"`],
    ...[folder, ...command],
  ]).ended;

const canMount = await Promise.try(() => withDisk("/tmp", "1m", ["true"]))
  .then(({ code }) => code === 0, () => false);

Deno.test({
  name: "a full state disk ends the run with the fix, and it resumes once there is room",
  ignore: !canMount,
  async fn() {
    using folder = scratch();
    const [out, local] = [`${folder.path}/out`, `${folder.path}/local`];
    const job = [...WEIR, ...JOB, "--out", out, "--state-dir", local, "--workers", "1"];
    Deno.mkdirSync(local);
    {
      await using _killed = start(job[0], [...job.slice(1), "--wait-at", "1000"]);
      await until(() => manifestOf(out, "spilled")?.sources[0].counts.read === 1000);
    }
    const full = await withDisk(local, "2m", job);
    assert.equal(full.code, 1);
    assert.match(
      full.stderr,
      /error: Cannot move state to .+local: the disk is full.*--state-dir/,
    );
    assert.doesNotMatch(full.stderr, /Restarting/);
    const resumed = await withDisk(local, "500m", job);
    assert.equal(resumed.code, 0, resumed.stderr);
    assert.match(resumed.stderr, /Resuming from checkpoint/);
    await assertAsInMemory(out, KEYS);
  },
});
