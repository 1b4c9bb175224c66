import assert from "node:assert/strict";
import { relative } from "node:path";
import { runJob } from "@weir/flow";
import { DEFAULT_TUNING } from "../runtime/worker/tuning.ts";
import { scratch } from "./support/scratch.ts";
import { sqliteRows } from "./support/tables.ts";

Deno.test("a slow sink holds the source back", async () => {
  using folder = scratch();
  const counters = new Int32Array(new SharedArrayBuffer(12));
  await runJob(relative(".", `${import.meta.dirname}/jobs/slow_sink.ts`), {
    options: { records: 600_000, delay: 2, counters },
    out: folder.path,
    workers: 2,
    checkpointInterval: "100ms",
  });
  const [read, written, mostBehind] = counters;
  assert.deepEqual([read, written], [600_000, 600_000]);
  assert.ok(mostBehind! < 3 * DEFAULT_TUNING.credit, `${mostBehind} records were on their way`);
});

/** Runs a job until its event time has passed all its windows, and gives their counts. */
async function windowCounts(job: string) {
  using folder = scratch();
  const stop = new AbortController();
  await runJob(import.meta.resolve(job), {
    out: folder.path,
    workers: 2,
    signal: stop.signal,
    onEvent: (event) => event.type === "progress" && event.progress.watermark > 400 && stop.abort(),
  });
  return sqliteRows(`${folder.path}/db`, "SELECT * FROM counts");
}

Deno.test("a silent split holds no window open, and a quiet stream closes its last", async () => {
  assert.deepEqual(await windowCounts("./jobs/quiet_split.ts"), [
    { start: 0, records: 2 },
    { start: 100, records: 1 },
  ]);
});

Deno.test("an idle split whose reply is slow has no late records, and then holds no window open", async () => {
  assert.deepEqual(await windowCounts("./jobs/slow_reply.ts"), [
    { start: 0, records: 4 },
    { start: 100, records: 1 },
  ]);
});
