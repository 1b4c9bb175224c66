import assert from "node:assert/strict";
import { manifestOf, refuses, ROOT, startWeir, succeeds, weir } from "./support/command.ts";
import { inputFlags, marketLines } from "./support/market.ts";
import { scratch } from "./support/scratch.ts";
import { assertSameOutput, outputOf, parquetRows } from "./support/tables.ts";

/** A user's job, outside the project, which runs `step` on each of the numbers from 0 to 2,999. */
function userJob(folder: ReturnType<typeof scratch>, step: string): string[] {
  folder.file("numbers", Array.from({ length: 3000 }, (_, n) => `{"n": ${n}}`).join("\n"));
  folder.file(
    "job.ts",
    `import { defineJob, z } from "@weir/flow";
    import { fromJsonLines } from "@weir/flow/files";
    import { toParquet } from "@weir/flow/parquet";
    const first = () => { try { Deno.mkdirSync("seen"); return true; } catch { return false; } };
    export default defineJob({
      name: "numbers",
      options: z.object({ input: z.string().describe("The numbers") }),
      build(flow, { input }) {
        flow.read("numbers", fromJsonLines(input, z.object({ n: z.int() })), { rate: 5000 })
          .map(function risky({ n }) { ${step}; return { n }; })
          .write("lake", toParquet(flow.out + "/n", { columns: { n: "int64" } }));
      },
    });`,
  );
  return ["run", "job.ts", "--input", "numbers", "--checkpoint-interval", "20ms"];
}

Deno.test("after a worker fails, the job restarts from its checkpoint", async () => {
  for (const failure of ['throw new Error("boom")', "Deno.exit(3)"]) {
    using folder = scratch();
    const command = userJob(folder, `if (n === 2500 && first()) ${failure}`);
    const { code, stderr } = await weir(command, { cwd: folder.path });
    assert.equal(code, 0);
    assert.match(stderr, /Restarting from the last checkpoint \(1 of 3\)/);
    assert.deepEqual(
      await parquetRows(`${folder.path}/out/n`),
      Array.from({ length: 3000 }, (_, n) => ({ n })),
    );
  }
});

Deno.test("a step that keeps failing is named, with its record and position", async () => {
  using folder = scratch();
  const command = userJob(folder, 'if (n === 7) throw new Error("boom")');
  const { code, stderr } = await weir([...command, "--restarts", "1"], { cwd: folder.path });
  assert.equal(code, 1);
  assert.equal(stderr.match(/Restarting/g)!.length, 1);
  assert.match(stderr, /Step "map\(risky\) after numbers" failed on { n: 7 } from numbers:8: boom/);
  assert.match(
    (await succeeds([...command, "--help"], { cwd: folder.path })).stdout,
    /--input VALUE +The numbers \(required\)/,
  );
});

Deno.test("a second Ctrl-C exits at once, even when a step is stuck", async () => {
  using folder = scratch();
  const run = startWeir(userJob(folder, 'console.error("stuck"); for (;;);'), { cwd: folder.path });
  await run.says(/stuck/);
  run.kill("SIGINT");
  await run.says(/Ctrl-C again/);
  await new Promise((resolve) => setTimeout(resolve, 200));
  run.kill("SIGINT");
  assert.equal((await run.ended).code, 130);
});

Deno.test("a step that hangs or exhausts the heap is named", async () => {
  const cases: [step: string, flags: string, message: RegExp][] = [
    [
      "while (n === 7);",
      "--step-timeout 2s",
      /Step "map\(risky\) after numbers" has got nowhere for 2s.*--step-timeout/,
    ],
    [
      "for (const all = []; n === 7;) all.push({ n })",
      "--worker-memory 64 --restarts 0",
      /Step "map\(risky\) after numbers" ran out of memory at 64 MB\. One key.*Raise --worker-memory, or lower --state-memory/,
    ],
  ];
  for (const [step, flags, message] of cases) {
    using folder = scratch();
    await refuses([...userJob(folder, step), ...flags.split(" ")], message, { cwd: folder.path });
  }
});

Deno.test("a sink whose promise never settles is named", async () => {
  using folder = scratch();
  const job = folder.file(
    "job.ts",
    `import { defineJob } from "@weir/flow";
    import { fromArray, toCallback } from "@weir/flow/streams";
    export default defineJob({
      name: "stuck",
      build: (flow) => void flow.read("in", fromArray([1])).write("pager", toCallback(() => new Promise(() => {}))),
    });`,
  );
  await refuses(["run", job, "--step-timeout", "2s"], /Step "pager" has got nowhere for 2s/, {
    cwd: folder.path,
  });
});

Deno.test({
  name: "a full disk gives a clear error, and the same command goes on when there is room",
  ignore: Deno.build.os !== "linux",
  async fn() {
    using folder = scratch();
    const out = `${folder.path}/out`, inputs = inputFlags(folder, marketLines(4000, 3));
    const flags = [...inputs, "--out", out, "--rate", "100", "--checkpoint-interval", "20ms"];
    for (const FULL of ["inprogress", "state-", "manifest"]) {
      const env = { FULL, AFTER: String((manifestOf(out)?.checkpoint ?? 0) + 3) };
      const { code, stderr } = await weir([
        "run",
        `${ROOT}tests/jobs/full_disk_sentiment.ts`,
        ...flags,
      ], { env });
      assert.match(
        stderr,
        new RegExp(`error: Cannot write .*${FULL}.*: the disk is full. Free some space.*\n$`),
      );
      assert.equal(code, 1);
    }
    assert.match(
      (await succeeds(["run", "sentiment", ...inputs, "--out", out])).stderr,
      /Resuming/,
    );
    await succeeds(["run", "sentiment", ...inputs, "--out", `${folder.path}/straight`]);
    assertSameOutput(await outputOf(out), await outputOf(`${folder.path}/straight`));
  },
});

Deno.test("a sink that is slow but gets on is not taken to hang", async () => {
  using folder = scratch();
  const job = folder.file(
    "job.ts",
    `import { defineJob } from "@weir/flow";
    import { fromArray, toCallback } from "@weir/flow/streams";
    const block = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50);
    export default defineJob({
      name: "slow",
      build: (flow) => void flow.read("in", fromArray(Array(80).fill(0))).write("out", toCallback(block)),
    });`,
  );
  await succeeds(["run", job, "--step-timeout", "2s"], { cwd: folder.path });
});
