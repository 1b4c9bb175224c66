import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { accuracyOf } from "../jobs/batch/walk_forward.ts";
import { assertBacktest, assertBatchTables, streamTables } from "./support/batch_truth.ts";
import { manifestOf, refuses, startWeir, succeeds, until } from "./support/command.ts";
import { killedAt, TRAPPED } from "./support/killing.ts";
import { inputFlags, marketLines } from "./support/market.ts";
import { shuffled } from "./support/shuffled.ts";
import { filesUnder, scratch } from "./support/scratch.ts";
import {
  assertSameOutput,
  assertSameRows,
  lakeOf,
  outputOf,
  parquetRows,
  query,
  tableAt,
} from "./support/tables.ts";

const LINES = marketLines(3000, 12);

async function stream(inputs: string[], out: string, ...flags: string[]) {
  return await succeeds(["run", "sentiment", ...inputs, "--out", out, "--bar", "3h", ...flags]);
}

Deno.test("with no arguments, the batch job finds the simulator's planted leads and no others", async () => {
  using folder = scratch();
  const { stdout } = await succeeds(["run", "batch"], { cwd: folder.path });
  assert.match(stdout, /The data is simulated/);
  const rows = await parquetRows(`${folder.path}/out/lake/gold/lead_lag`);
  assert.equal(rows.length, 12 * 11);
  const clear = rows.filter((row) => row.lag > 0 && row.evidence === "clear");
  assert.deepEqual(clear.map((row) => `${row.symbol} ${row.lag}`), [
    "ACME 1",
    "CRUMB 1",
    "EMBER 1",
    "GIZMO 1",
  ]);
  for (const row of clear) assert.ok(row.accuracy_low > row.baseline_accuracy, row.symbol);
  const ends = await query(
    `FROM ${tableAt(`${folder.path}/out/lake/gold/backtest`)}
    QUALIFY bar_time = max(bar_time) OVER (PARTITION BY symbol)`,
  );
  for (const { symbol } of clear) {
    assert.ok(ends.find((row) => row.symbol === symbol).shuffled_as_good < 0.05, symbol);
  }
  const mean = ends.reduce((sum, row) => sum + row.rule_return, 0) / ends.length;
  assert.equal(+/after a bullish bar +(\S+)%/.exec(stdout)[1], +(100 * mean).toFixed(2));
});

Deno.test("the batch job counts late records, scores anew, and survives kills in each step", async () => {
  using folder = scratch();
  const inputs = inputFlags(folder, {
    tweets: shuffled(LINES.tweets),
    prices: shuffled(LINES.prices),
  });
  const [out, straight, rescored] = ["out", "straight", "rescored"].map((name) =>
    `${folder.path}/${name}`
  );
  const { stdout } = await stream(inputs, out, "--lateness", "3d");
  assert.match(stdout, /tweets: 3,000 read, 6 rejected, [\d,]{4,} late/);
  await stream(inputs, straight);
  await stream(inputs, rescored, "--scorer", "wordcount");
  const [before, after] = [await lakeOf(out), await lakeOf(straight)];

  const batch = ["batch", "--out", out],
    slowly = ["--rate", "1000", "--checkpoint-interval", "50ms"];
  await killedAt("after manifest", 4, [...batch, ...slowly, "--workers", "3"]);
  assertSameOutput(streamTables(await lakeOf(out)), streamTables(before));
  await killedAt("before exchange", 3, [...batch, "--workers", "1"]);
  const states = Object.entries(streamTables(await lakeOf(out), /bronze|\/\./)).map(
    ([name, rows]) => {
      const isNew = rows.length === after[name].length && rows.length !== before[name].length;
      if (before[name].length !== after[name].length) {
        assertSameRows(rows, (isNew ? after : before)[name], name);
      }
      return isNew;
    },
  );
  assert.ok(states.includes(true) && states.includes(false), "it was cut off between two tables");

  await succeeds(["run", ...batch]);
  assertSameOutput(streamTables(await outputOf(out)), streamTables(await outputOf(straight)));
  await assertBatchTables(`${out}/lake`);
  assert.deepEqual(filesUnder(`${out}/lake`).filter((name) => !name.endsWith(".parquet")), []);

  await succeeds(["run", ...batch, "--scorer", "wordcount", "--cost-bps", "30"]);
  await assertBacktest(`${out}/lake`, 30);
  const output = await outputOf(out);
  assertSameOutput(
    streamTables(output, /bronze/),
    streamTables(await outputOf(rescored), /bronze/),
  );
  assertSameRows(output["bronze/tweets"], after["bronze/tweets"]);

  await stream(inputs, out, "--fresh");
  assertSameOutput(await outputOf(out), await outputOf(straight));
});

Deno.test("a stream goes on from where it stopped after batch runs, whose merging survives kills", async () => {
  using folder = scratch();
  const inputs = inputFlags(folder, LINES),
    [out, straight] = [`${folder.path}/out`, `${folder.path}/straight`];
  await stream(inputs, straight);
  const read = () => manifestOf(out)?.sources[0].counts.read ?? 0;
  const runUntil = async (count: number, workers: number) => {
    const pace = ["--rate", "400", "--checkpoint-interval", "50ms", "--workers", `${workers}`];
    await using run = startWeir([
      "run",
      TRAPPED,
      ...inputs,
      "--out",
      out,
      "--bar",
      "3h",
      ...pace,
    ]);
    await until(() => read() > count);
    run.kill("SIGTERM");
    assert.match((await run.ended).stdout, /Stopped at/);
  };
  await runUntil(300, 2);
  await runUntil(read(), 3);
  const files = () => filesUnder(`${out}/lake/bronze`).filter((name) => name.endsWith(".parquet"));
  const [before, scattered] = [await lakeOf(out), files().length];
  // Its first recovery is that of a merged file, and the fourth that of a replaced table.
  for (const count of [1, 4]) await killedAt("before recovery", count, ["batch", "--out", out]);
  assert.match(
    (await succeeds(["run", "batch", "--out", out])).stdout,
    /The sentiment job goes on/,
  );
  assert.ok(files().length < scattered);
  assertSameOutput(streamTables(await lakeOf(out)), streamTables(before));
  await refuses(["run", "batch", "--out", out, "--bar", "1d"], /goes on with its own bars/);

  await runUntil(read(), 1);
  // The stream resumes while a swap is half done.
  await killedAt("before recovery", 4, ["batch", "--out", out]);
  await stream(inputs, out);
  await succeeds(["run", "batch", "--out", out]);
  assertSameOutput(streamTables(await outputOf(out)), streamTables(await outputOf(straight)));
});

Deno.test("--every repeats the batch job, also on a lake that was moved without its checkpoints", async () => {
  using folder = scratch();
  await stream(inputFlags(folder, marketLines(200, 2)), `${folder.path}/first`);
  const out = `${folder.path}/moved`;
  cpSync(`${folder.path}/first/lake`, `${out}/lake`, { recursive: true });
  await using run = startWeir(["run", "batch", "--out", out, "--bar", "3h", "--every", "200ms"]);
  await run.says(/(The next run starts[^]*){2}/);
  run.kill("SIGTERM");
  const { code, stdout } = await run.ended;
  assert.equal(code, 0);
  assert.ok(stdout.match(/Finished: /g).length >= 2);
  assertSameOutput(
    streamTables(await lakeOf(out)),
    streamTables(await lakeOf(`${folder.path}/first`)),
  );
});

Deno.test("the batch job refuses to replace tables with nothing", async () => {
  using folder = scratch();
  await refuses(
    ["run", "batch", "--out", `${folder.path}/typo`],
    /typo\/lake has no tweets or prices/,
  );
  assert.deepEqual([...Deno.readDirSync(folder.path)], []);
  await stream(inputFlags(folder, marketLines(50, 1)), folder.path, "--tables", "gold/mentions");
  await refuses(["run", "batch", "--out", folder.path], /--tables left out bronze/);
  await refuses(
    ["run", "batch", "--every", "soon"],
    /--every cannot be "soon": expected a duration/,
  );
  await refuses(["run", "sentiment", "--every", "1h"], /Unknown flag --every/);
});

Deno.test("the interval of an accuracy is Wilson's", () => {
  // Newcombe (1998) gives 0.2553 to 0.3662 for 81 of 263.
  const { accuracy_low, accuracy_high } = accuracyOf({
    predictions: 263,
    right: 81,
    rightByMajority: 0,
  });
  assert.deepEqual([accuracy_low.toFixed(4), accuracy_high.toFixed(4)], ["0.2553", "0.3662"]);
});
