import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { filesUnder, scratch } from "../../tests/support/scratch.ts";
import { type ScanOptions, scanParquet } from "./scan.ts";
import { fieldsOf } from "./fields.ts";
import { formatOf } from "./row_group.ts";

const DAY = 86_400_000;
const columns = { tags: "string[]", at: "timestamp", note: "string?" } as const;

/** A file as the sink writes it, with a row group for each list of times. */
function fileOf(groups: number[][]) {
  const format = formatOf(fieldsOf(columns, "table", "MILLIS"), "table");
  const encoded = groups.map((times) => {
    const buffer = format.buffer();
    buffer.append(
      times.map((at) => ({
        at,
        tags: ["a", "b", "c"].slice(at % 4),
        note: at % 2 ? `${at}` : null,
      })),
    );
    return buffer.encode();
  });
  const body = Buffer.concat([format.header!, ...encoded.flatMap(({ parts }) => parts)]);
  return { body, whole: Buffer.concat([body, format.footer!(encoded.map(({ index }) => index))]) };
}

async function scanned(folder: string, options: Partial<ScanOptions> = {}) {
  const groups = await Array.fromAsync(scanParquet(folder, { column: "at", ...options }));
  return await Array.fromAsync(
    groups,
    async (group) => (await group.read()).map((row) => Number(row.at)),
  );
}

const nameOf = (count: number) => `job-000001-0123abcd-0-${count}`;

Deno.test("a scan gives the row groups that a range touches, the latest first, and opens no other partition", async () => {
  using folder = scratch();
  assert.deepEqual(await scanned(`${folder.path}/missing`), []);
  folder.file("year=1970/month=01/day=01/a.parquet", fileOf([[1, 2], [9, 7], [4]]).whole);
  folder.file("year=1970/month=01/day=01/b.parquet", fileOf([[3, 8]]).whole);
  folder.file("year=1970/month=01/day=02/a.parquet", fileOf([[DAY]]).whole);
  folder.file("year=1970/month=01/day=02/_draft.parquet", "not data");
  folder.file("year=1970/month=02/day=01/a.parquet", "damaged");
  assert.deepEqual(await scanned(folder.path, { to: 2 * DAY }), [[DAY], [9, 7], [3, 8], [4], [
    1,
    2,
  ]]);
  assert.deepEqual(await scanned(folder.path, { from: 4, to: 7 }), [[3, 8], [4]]);
  await assert.rejects(scanned(folder.path), /month=02.*a.parquet: it is damaged/);
  await assert.rejects(scanned(folder.path, { column: "when", to: 9 }), /has no column "when"/);

  folder.file("year=1970/month=01/day=01/b.parquet", fileOf([[5, 6, 6]]).whole);
  assert.deepEqual(await scanned(folder.path, { from: 5, to: 7 }), [[5, 6, 6]]);
});

Deno.test("a file that is being written gives its whole row groups, wherever it is cut", async () => {
  using folder = scratch();
  const groups = [[1, 2, 3], [4], [6, 5]], { whole } = fileOf(groups);
  const ends = groups.map((_, index) => fileOf(groups.slice(0, index + 1)).body.length);
  for (let length = 0; length <= whole.length; length++) {
    folder.file(`_staging/${nameOf(0)}.inprogress`, whole.subarray(0, length));
    const expected = groups.filter((_, index) => ends[index]! <= length).reverse();
    assert.deepEqual(await scanned(folder.path, { unpublished: columns }), expected, `${length}`);
  }
  assert.deepEqual(await scanned(folder.path), []);
});

Deno.test("unpublished groups take their place among the published, and none comes twice", async () => {
  using folder = scratch();
  const day = (n: number) => `year=1970/month=01/day=0${n}`;
  folder.file(`${day(1)}/${nameOf(0)}.parquet`, fileOf([[1], [5]]).whole);
  folder.file(`${day(2)}/${nameOf(1)}.parquet`, fileOf([[DAY]]).whole);
  folder.file(`_staging/${nameOf(0)}.inprogress`, fileOf([[1], [5]]).body);
  folder.file(`_staging/${nameOf(2)}.inprogress`, fileOf([[3], [7]]).body);
  folder.file(`_staging/${nameOf(3)}.inprogress`, fileOf([[3 * DAY]]).body);
  const before = filesUnder(folder.path);
  assert.deepEqual(await scanned(folder.path, { unpublished: columns }), [
    [3 * DAY],
    [DAY],
    [7],
    [5],
    [3],
    [1],
  ]);
  assert.deepEqual(filesUnder(folder.path), before);
});
