import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { count, first, reduce, sum, tumbling } from "@weir/flow";
import { collect, runInMemory } from "@weir/flow/testing";
import { refuses, succeeds, weir } from "./support/command.ts";
import { rowsIn, scratch } from "./support/scratch.ts";

/** A job that passes 200 rows of ten kinds through a step. */
function jobIn(folder, step: string, top = "") {
  folder.file("in.jsonl", Array.from({ length: 200 }, (_, n) => `{"n": ${n % 10}}\n`).join(""));
  return folder.file(
    "job.ts",
    `import { defineJob, z } from "@weir/flow";
import { fromJsonLines, toJsonLines } from "@weir/flow/files";
${top}
export default defineJob({
  name: "test",
  build(flow) {
    flow.read("in", fromJsonLines("in.jsonl", z.object({ n: z.number() })))
      ${step}.write("out", toJsonLines(flow.out + "/rows"));
  },
});`,
  );
}

const SEEN = [
  ".filter(({ n }) => !seen.has(n) && !!seen.add(n))",
  "export const seen = new Set<number>();",
];

Deno.test("a misspelt field is reported before the run, which goes on, and weir check fails for it", async () => {
  using folder = scratch();
  const job = jobIn(folder, ".filter((row) => row.m > 0)"),
    options = { cwd: folder.path, env: { WEIR_CHECK_TYPES: "" } };
  const { stderr } = await succeeds(["run", job], options);
  assert.match(
    stderr,
    /^WARNING: Property 'm' does not exist.*job\.ts:8:\d+\)\nWARNING: The job has a type error/,
  );
  const checked = await weir(["check", job], options);
  assert.match(checked.stderr, /^ERROR: Property 'm'.*\nerror: The job's types are wrong/);
  assert.equal(checked.code, 1);
});

Deno.test("weir check finds a variable in the place of state, and passes a job with state", async () => {
  using folder = scratch();
  const options = { cwd: folder.path };
  await refuses(
    ["check", jobIn(folder, ...SEEN)],
    /depends on crashes or on the number of workers/,
    options,
  );
  const job = jobIn(folder, '.keyBy(({ n }) => n).distinct("once")');
  assert.match(
    (await succeeds(["check", job], options)).stdout,
    /types are right[^]*first 200 records survives/,
  );
});

Deno.test("each worker of runInMemory has its own instance of the job's module", async () => {
  using folder = scratch();
  const { default: job, seen } = await import(pathToFileURL(jobIn(folder, ...SEEN)).href);
  const rows = Array.from({ length: 10_000 }, (_, n) => ({ n: n % 10 }));
  for (const workers of [1, 2, 2]) {
    const { out } = await runInMemory(job, { inputs: { in: rows }, workers });
    assert.equal(out.length, 10 * workers);
  }
  assert.equal(seen.size, 0);
});

Deno.test("an aggregator's function may not return a promise", async () => {
  const later = () => Promise.resolve(false), custom = { ...count(), add: async (n) => await n };
  for (const wrong of [count(later), first(later), reduce(later), sum(later), custom]) {
    await assert.rejects(
      collect((of) =>
        of([1, 2], (n) => n).keyBy(() => 0).window(tumbling(10)).aggregate("w", { wrong })
      ),
      /returned a promise|must be a number|has an async method/,
    );
  }
});

Deno.test("a finished job that was edited since says so, also if the edit is in a module that it imports", async () => {
  using folder = scratch();
  const run = [
    "run",
    jobIn(folder, ".filter(({ n }) => n < LIMIT)", 'import { LIMIT } from "./limit.ts";'),
  ];
  const options = { cwd: folder.path };
  folder.file("limit.ts", "export const LIMIT = 1;");
  await succeeds(run, options);
  assert.match((await succeeds(run, options)).stdout, /Already finished/);
  folder.file("limit.ts", "export const LIMIT = 2;");
  await refuses(run, /was edited after it had finished.*--fresh/, options);
  assert.equal(rowsIn(`${folder.path}/out/rows`).length, 20);
  await succeeds([...run, "--fresh"], options);
  assert.equal(rowsIn(`${folder.path}/out/rows`).length, 40);

  folder.file("limit.ts", "export const LIMIT = 3;");
  Deno.writeTextFileSync(`${folder.path}/in.jsonl`, '{"n": 0}\n', { append: true });
  assert.match((await succeeds(run, options)).stderr, /worked out again, since the job was edited/);
  assert.equal(rowsIn(`${folder.path}/out/rows`).length, 61);
});
