import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { parquetMetadata } from "hyparquet";
import { ByteWriter, parquetWriteBuffer } from "hyparquet-writer";
import { writeMetadata } from "hyparquet-writer/src/metadata.js";
import { count, tumbling, z } from "@weir/flow";
import { toConsole } from "@weir/flow/streams";
import { runInMemory, simulate, sinkHarness, testContext } from "@weir/flow/testing";
import type { Source } from "../../runtime/contracts/source.ts";
import { ROOT } from "../../tests/support/command.ts";
import { scratch } from "../../tests/support/scratch.ts";
import { query } from "../../tests/support/tables.ts";
import { fromParquet, toParquet } from "./mod.ts";

const asIs = (row: unknown) => row as Record<string, unknown>;

function read<T>(source: Source<T>) {
  return runInMemory((flow) =>
    void flow.read("in", source).write("rows", toConsole()).rejected.write("rejected", toConsole())
  );
}

const ROWS = [
  {
    id: 1,
    shop: "a/b c",
    at: new Date("2021-03-15T10:00:00.123Z"),
    day: new Date("2021-03-15"),
    price: 12.34,
    tags: ["x", null],
    counts: { k: 1 },
    place: { lat: 1.5 },
  },
  { id: 3, shop: null, at: null, day: null, price: null, tags: null, counts: null, place: null },
  {
    id: 2n ** 53n + 1n,
    shop: "plain",
    at: new Date(-1),
    day: new Date("1969-01-01"),
    price: -1.1,
    tags: [],
    counts: {},
    place: { lat: null },
  },
];

async function assertHasRows(path: string) {
  const { rows } = await read(fromParquet(path, asIs));
  assert.deepEqual(rows!.map(asIs).sort((a, b) => Number(a.id) - Number(b.id)), ROWS);
}

for (const writer of ["spark", "pyarrow"]) {
  Deno.test(`a Hive-style table from ${writer} is read`, () =>
    assertHasRows(`${ROOT}tests/fixtures/${writer}`));
}

Deno.test("DuckDB's files are read, with every codec and both format versions", async () => {
  using folder = scratch();
  for (const codec of ["uncompressed", "snappy", "gzip", "zstd", "brotli", "lz4"]) {
    const version = codec.length % 3 ? "v1" : "v2";
    await query(
      `COPY (FROM '${ROOT}tests/fixtures/pyarrow/*/*.parquet') TO '${folder.path}/${codec}'
      (FORMAT parquet, PARTITION_BY shop, COMPRESSION '${codec}', PARQUET_VERSION ${version})`,
    );
    await assertHasRows(`${folder.path}/${codec}`);
  }
});

Deno.test("decimals of every width and depth are the nearest number, and bytes stay bytes", async () => {
  using folder = scratch();
  const path = `${folder.path}/t.parquet`;
  await query(`COPY (SELECT 19.99::decimal(4, 2) AS small, -0.35::decimal(18, 2) AS medium,
    -19.99::decimal(38, 18) AS large, [[0.35, NULL], NULL] AS lists, MAP {'k': [{'x': 19.99, 'n': 7}]} AS nested,
    '\\xff'::blob AS bytes) TO '${path}'`);
  const [{ bytes, ...row }] = (await read(fromParquet(path, asIs))).rows as [{ bytes: Uint8Array }];
  assert.deepEqual(row, {
    small: 19.99,
    medium: -0.35,
    large: -19.99,
    lists: [[0.35, null], null],
    nested: { k: [{ x: 19.99, n: 7 }] },
  });
  assert.deepEqual([...bytes], [255]);
});

Deno.test("whole decimals keep every digit, and EMR's markers of folders are passed over", async () => {
  using folder = scratch();
  const ids = [10n ** 37n + 1n, 10n ** 37n + 2n, -(2n ** 53n) - 1n, 7];
  await query(
    `COPY (SELECT unnest(${
      JSON.stringify(ids.map(String)).replaceAll('"', "'")
    })::decimal(38, 0) AS id) TO '${folder.path}/t.parquet'`,
  );
  folder.file("year=2015_$folder$", "");
  assert.deepEqual((await read(fromParquet(folder.path, asIs))).rows, ids.map((id) => ({ id })));
});

Deno.test("a Delta table is refused among other files, and its files can still be named", async () => {
  using folder = scratch();
  folder.file("t/_delta_log/00000000000000000000.json", "");
  await query(`COPY (SELECT 1 AS n) TO '${folder.path}/t/part-0.parquet'`);
  await assert.rejects(read(fromParquet(folder.path, asIs)), /it is a Delta table/);
  Deno.removeSync(`${folder.path}/t/_delta_log/00000000000000000000.json`);
  await assert.rejects(read(fromParquet(`${folder.path}/t`, asIs)), /_delta_log has no commit/);
  assert.deepEqual((await read(fromParquet(`${folder.path}/t/*.parquet`, asIs))).rows, [{ n: 1 }]);
});

Deno.test("row groups are shared and resumed, and nothing in them is late", async () => {
  using folder = scratch();
  const writer = await sinkHarness(
    toParquet(folder.path, {
      columns: { at: "timestamp" },
      partition: { column: "at", by: "year" },
    }),
  );
  for (const group of [3, 0, 2, 1]) {
    await writer.write(Array.from({ length: 10 }, (_, i) => ({ at: 10 * group + 9 - i })));
    await writer.prepare(group === 1);
  }
  await writer.commit();
  const source = fromParquet(folder.path, z.object({ at: z.date(), year: z.string() }));
  const out = [0, 20].map((start) => ({ key: "1970", start, end: start + 20, n: 20 }));
  // A simulated clock wouldn't wait for the decoders to load.
  await source.inputs([], testContext());
  await simulate((flow) => {
    flow.read("in", source, { time: (row) => row.at }).keyBy((row) => row.year).window(tumbling(20))
      .aggregate("w", { n: count() }).write("out", toConsole());
  }, { expected: { out }, schedules: 5 });
});

Deno.test("bad rows are rejected, and bad files refused", async () => {
  using folder = scratch();
  const path = `${folder.path}/t.parquet`;
  await query(`COPY (FROM (VALUES (1, 'a'), (NULL, 'b')) AS t(n, text)) TO '${path}'`);
  const { rows, rejected } = await read(
    fromParquet(path, z.looseObject({ n: z.number() }), { columns: ["n"] }),
  );
  assert.deepEqual(rows, [{ n: 1 }]);
  assert.deepEqual(rejected!.map(asIs).map(({ position, raw }) => [position, raw]), [[
    2,
    '{"n":null}',
  ]]);
  await assert.rejects(
    read(fromParquet(path, asIs, { columns: ["m"] })),
    /no column "m". Its columns are n, text/,
  );
  const asynchronous = z.object({}).refine(() => Promise.resolve(true));
  await assert.rejects(read(fromParquet(path, asynchronous)), /must not be async/);
  for (const content of ["", "a,b\n1,2\n3,4", Deno.readFileSync(path).subarray(0, 100)]) {
    await assert.rejects(
      read(fromParquet(folder.file("bad", content), asIs)),
      /bad: it is damaged, or not a Parquet file/,
    );
  }
});

Deno.test("a page of nulls may have no bytes, and a repeated field needs no list around it", async () => {
  using folder = scratch();
  const file = parquetWriteBuffer({
    columnData: [{ name: "none", data: [null, null] }, { name: "some", data: [[4, 5], []] }],
    schema: [
      { name: "root", num_children: 2 },
      { name: "none", type: "FLOAT", repetition_type: "OPTIONAL" },
      { name: "some", converted_type: "LIST", repetition_type: "REQUIRED", num_children: 1 },
      { name: "list", repetition_type: "REPEATED", num_children: 1 },
      { name: "element", type: "INT32", repetition_type: "REQUIRED" },
    ],
    codec: "GZIP",
    // As parquet-mr does, it leaves nothing as nothing.
    compressors: { GZIP: (bytes) => bytes.length > 0 ? gzipSync(bytes) : bytes },
  });
  // The writer has no bare lists, but their pages are the same, so only the footer has to change.
  const metadata = parquetMetadata(file), bare = new ByteWriter();
  metadata.schema.splice(2, 3, { name: "some", type: "INT32", repetition_type: "REPEATED" });
  metadata.row_groups[0]!.columns[1]!.meta_data!.path_in_schema = ["some"];
  bare.appendBuffer(file.slice(0, -8 - metadata.metadata_length));
  writeMetadata(bare, metadata);
  bare.appendBuffer(file.slice(-4));
  const { rows } = await read(fromParquet(folder.file("f", bare.getBytes()), asIs));
  assert.deepEqual(rows, [{ none: null, some: [4, 5] }, { none: null, some: [] }]);
});
