import assert from "node:assert/strict";
import { inspect, runJob } from "@weir/flow";
import { Random } from "../runtime/support/random.ts";
import { range } from "./support/inline.ts";
import { scratch } from "./support/scratch.ts";
import { shuffled } from "./support/shuffled.ts";
import { assertSameRows, parquetRows } from "./support/tables.ts";

const JOB = import.meta.resolve("@weir/flow/jobs/sentiment");
const TABLES = { "bronze/tweets": "id", "bronze/rejected": "raw", "gold/sentiment_windows": "*" };

Deno.test("large shuffled files are sorted, and give a sorted one's tables through a rescale", async () => {
  using folder = scratch();
  const rows = range(90_000).map((n) =>
    `${n},${n % 9000 === 1 ? "soon" : new Date(1.4e12 + 100 * n).toJSON()},good $${"ABC"[n % 3]}\n`
  );
  const file = (name: string, rows: string[]) =>
    folder.file(name, `id,time,text\n${rows.join("")}`);
  const run = (out: string, tweets: string[], { rate, ...settings } = {}) =>
    runJob(JOB, {
      out: `${folder.path}/${out}`,
      options: { tweets, rate, serving: "none", tables: Object.keys(TABLES) },
      ...settings,
    });
  await run("sorted", [file("sorted.csv", rows)]);

  const mixed = shuffled(rows, new Random(1)), stop = new AbortController();
  const files = [file("a.csv", mixed.slice(0, 40_000)), file("b.csv", mixed.slice(40_000))];
  await run("mixed", files, {
    workers: 2,
    rate: 5000,
    signal: stop.signal,
    onEvent: (event) =>
      event.type === "progress" && event.progress.sources[0].read > 0 && stop.abort(),
  });
  const [{ splits }] = (await inspect({ out: `${folder.path}/mixed` })).sources;
  assert.equal(splits.length, 2, "each worker has one sorted split");
  const { sources: [{ read, rejected, late }] } = await run("mixed", files, { workers: 3 });
  assert.deepEqual([read, rejected, late], [90_000, 10, 0]);
  for (const [table, columns] of Object.entries(TABLES)) {
    const [found, expected] = await Promise.all(
      ["mixed", "sorted"].map((out) => parquetRows(`${folder.path}/${out}/lake/${table}`, columns)),
    );
    assertSameRows(found, expected, table);
  }
});
