import assert from "node:assert/strict";
import { sinkHarness, testContext } from "@weir/flow/testing";
import { filesUnder, scratch } from "../../tests/support/scratch.ts";
import { parquetRows, query, tableAt } from "../../tests/support/tables.ts";
import { toParquet } from "./mod.ts";

const NUMBERS = { columns: { n: "int64" } } as const;
const rows = (...numbers: number[]) => numbers.map((n) => ({ n }));

Deno.test("DuckDB reads every type back, over many row groups", async () => {
  using folder = scratch();
  const columns = {
    n: "int64",
    big: "int64?",
    x: "double?",
    yes: "boolean",
    text: "string?",
    at: "timestamp",
    tags: "string[]?",
  } as const;
  const records = Array.from({ length: 30_000 }, (_, n) => ({
    n: n - 5,
    big: [null, -(2n ** 63n), 2n ** 60n][n % 3],
    x: [n / 7, null, NaN, -Infinity][n % 4],
    yes: n % 5 === n % 7,
    text: [null, "", "é😀\0", "long ".repeat(500)][n % 4],
    at: new Date((n - 100) * 1001),
    tags: [null, [], ["a"], ["", "ü", "c"], ["d"]][n % 5],
  }));
  await using writer = await sinkHarness(toParquet(folder.path, { columns }));
  for (let i = 0; i < records.length; i += 1000) await writer.write(records.slice(i, i + 1000));
  await writer.prepare(true);
  await writer.commit();
  assert.deepEqual(
    await parquetRows(folder.path),
    records.map((record) => ({ ...record, at: record.at.toISOString() })),
  );
  // Readers skip row groups by their statistics.
  assert.deepEqual(
    await query(`SELECT count(*) AS n FROM ${tableAt(folder.path)} WHERE n >= 29000 OR big < 0`),
    [{ n: records.filter(({ n, big }) => n >= 29000 || big! < 0).length }],
  );
});

Deno.test("recovery publishes what the checkpoint covers, once, and nothing later", async () => {
  using folder = scratch();
  const sink = toParquet(folder.path, NUMBERS);
  const writer = await sinkHarness(sink);
  await writer.write(rows(1, 2));
  const state = await writer.prepare();
  await writer.write(rows(3));
  await writer.prepare(true);
  assert.deepEqual(await parquetRows(folder.path), []);
  for (let again = 0; again < 2; again++) {
    await sinkHarness(sink, { checkpoint: 1, states: [state] });
  }
  assert.deepEqual(await parquetRows(folder.path), rows(1, 2));
  assert.equal(filesUnder(folder.path).length, 1);
  await assert.rejects(sinkHarness(sink), /is newer than the checkpoint/);
  Deno.removeSync(`${folder.path}/${filesUnder(folder.path)[0]}`);
  await assert.rejects(sinkHarness(sink, { checkpoint: 1, states: [state] }), /is missing/);
});

Deno.test("discarding leaves others' files", async () => {
  using folder = scratch();
  const sink = toParquet(folder.path, NUMBERS);
  const writer = await sinkHarness(sink);
  await writer.write(rows(1));
  await writer.prepare(true);
  await writer.commit();
  folder.file("mine.parquet", "");
  await sink.discard!({ ...testContext(), job: "other" });
  assert.equal(filesUnder(folder.path).length, 2);
  await sink.discard!(testContext());
  assert.deepEqual(filesUnder(folder.path), ["mine.parquet"]);
});

Deno.test("a value that doesn't fit names its column", async () => {
  using folder = scratch();
  const writer = await sinkHarness(toParquet(folder.path, NUMBERS));
  await assert.rejects(writer.write(rows(1.5)), /column "n" takes a whole number.*1\.5/);
  await assert.rejects(writer.write([{} as never]), /Declare it as "int64\?"/);
});

Deno.test("a staged file that was altered before a resume is named, and not published", async () => {
  for (const isSealed of [false, true]) {
    using folder = scratch();
    const sink = toParquet(folder.path, NUMBERS), writer = await sinkHarness(sink);
    await writer.write(rows(1, 2));
    const states = [await writer.prepare(isSealed)], [name] = filesUnder(folder.path);
    const bytes = Deno.readFileSync(`${folder.path}/${name}`);
    folder.file(name!, bytes.with(30, bytes[30]! ^ 1));
    await assert.rejects(
      sinkHarness(sink, { checkpoint: 1, states }),
      /\.inprogress was altered after it was written/,
    );
    assert.deepEqual(filesUnder(folder.path), [name]);
    folder.file(name!, bytes);
    await sinkHarness(sink, { checkpoint: 1, states });
    assert.deepEqual(await parquetRows(folder.path), rows(1, 2));
  }
});

Deno.test("a partition's folder escapes only ASCII, which all readers decode alike", async () => {
  using folder = scratch();
  const writer = await sinkHarness(
    toParquet(folder.path, { columns: { n: "int64", shop: "string" }, partition: ["shop"] }),
  );
  const shops = ["Zürich 😀", "a/b%41\n."].map((shop, n) => ({ n, shop }));
  await writer.write(shops);
  await writer.prepare(true);
  await writer.commit();
  assert.deepEqual(filesUnder(folder.path).map((path) => path.split("/")[0]), [
    "shop=Zürich%20😀",
    "shop=a%2Fb%2541%0A%2E",
  ]);
  assert.deepEqual(
    await query(
      `FROM read_parquet('${folder.path}/*/*.parquet', hive_partitioning = true) ORDER BY n`,
    ),
    shops,
  );
});
