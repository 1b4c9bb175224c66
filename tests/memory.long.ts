import assert from "node:assert/strict";
import { inspect, runJob, takeSavepoint } from "@weir/flow";
import { filesUnder, scratch } from "./support/scratch.ts";

const JOB = import.meta.resolve("./jobs/keeping.ts");

Deno.test("a string that is kept doesn't keep the text that it came with", async () => {
  using folder = scratch();
  const rows = 160_000, padding = "x".repeat(800);
  const csv = folder.file(
    "rows.csv",
    `id;text\n${
      Array.from({ length: rows }, (_, n) => `a long id, number ${n};${padding}\n`).join("")
    }`,
  );
  for (const options of [{ csv }, { keys: 2 * rows }]) {
    const run = { out: folder.path, options, workerMemory: 64, restarts: 0, fresh: true };
    assert.equal((await runJob(JOB, { ...run, workers: options.csv ? 1 : 2 })).outcome, "finished");
  }
});

for (const state of ["numbers", "objects", "text"]) {
  Deno.test(`a state of ${state} resumes in the heap that it ran in`, async () => {
    using folder = scratch();
    const keys = 70_000, out = folder.path;
    for (const _ of ["run", "resume"]) {
      const stop = new AbortController();
      const { outcome } = await runJob(JOB, {
        ...{ out, options: { state, keys }, workers: 1, workerMemory: 112, restarts: 0 },
        signal: stop.signal,
        onEvent: (event) =>
          event.type === "progress" && event.progress.sources[0].read === keys && stop.abort(),
      });
      assert.equal(outcome, "stopped");
    }
    if (state !== "numbers") return;
    assert.equal((await inspect({ out })).steps.find(({ name }) => name === "keep").keys, keys);
    const { path, bytes } = await takeSavepoint("large", { out });
    const files = filesUnder(path).filter((name) => name.endsWith(".bin"));
    assert.ok(files.filter((name) => name.startsWith("log-")).length > 2);
    assert.equal(
      bytes,
      files.reduce((sum, name) => sum + Deno.statSync(`${path}/${name}`).size, 0),
    );
  });
}
