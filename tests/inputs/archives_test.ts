import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { Uint8ArrayReader, Uint8ArrayWriter, ZipWriter } from "@zip.js/zip.js";
import { fromFiles } from "@weir/flow/files";
import { ROOT } from "../support/command.ts";
import { readAll, readPrices, readTweets } from "../support/reading.ts";
import { scratch } from "../support/scratch.ts";
import {
  assertBars,
  assertTweets,
  BARS,
  barTable,
  fromJsonLines,
  POSTS,
  TWEETS,
  tweetTable,
} from "./samples.ts";

async function zip(files: Record<string, string | Uint8Array>, options = {}) {
  const writer = new ZipWriter(new Uint8ArrayWriter(), { useWebWorkers: false, ...options });
  for (const [name, content] of Object.entries(files)) {
    await writer.add(name, new Uint8ArrayReader(Uint8Array.from(Buffer.from(content))));
  }
  return Buffer.from(await writer.close());
}

/** The same archive, whose index states another size for its last member. */
function claiming(archive: Buffer, size: number) {
  const copy = Buffer.from(archive);
  copy.writeUInt32LE(size, copy.lastIndexOf("PK\x01\x02", undefined, "latin1") + 24);
  return copy;
}

const tweets = tweetTable("date,text", (time, text) => `${time},${text}`);
const prices = barTable("Date,Close,Volume", ({ date, c, v }) => `${date},${c},${v}`);
const workbook = (writer: string) =>
  Deno.readFileSync(`${ROOT}tests/fixtures/workbooks/${writer}.xlsx`);
const NOT_ZIP64 = { zip64: false };

Deno.test("a zip archive gives the files that have the job's fields, and says which it passed over", async () => {
  const both = await zip({
    "README.txt": "About\n",
    "__MACOSX/._posts.csv": "\0\0",
    "data/posts.csv": tweets,
    "data/ZED.csv": prices,
  });
  const read = await readTweets(both);
  assert.deepEqual(read.rows, TWEETS);
  assert.match(
    read.warnings.join("\n"),
    /^.*export\/data\/ZED.csv is passed over, since it has no column for text\.$/,
  );
  assert.deepEqual((await readPrices(both)).rows, BARS);
  await assertTweets({
    "several kinds": await zip({
      "a.jsonl": fromJsonLines([POSTS[0]]),
      "b.gz": gzipSync(fromJsonLines([POSTS[1]])),
    }),
    stored: await zip({ a: tweets }, { level: 0 }),
    zip64: await zip({ a: tweets }, { zip64: true }),
    "a workbook": await zip({ "a.xlsx": workbook("openpyxl") }),
  });
  await assertBars({
    "the archive's name": [await zip({ "prices.csv": prices }), { name: "ZED.zip" }],
  });
});

Deno.test("a path may go on into an archive", async () => {
  using folder = scratch();
  const path = folder.file(
    "a.zip",
    await zip({ "x/1.csv": "n\n1", "x/2.txt": "n\n2", "3.csv": "n\n3" }),
  );
  const read = async (inner: string) =>
    (await readAll(fromFiles(`${path}/${inner}`, (row) => row.n))).records.join();
  assert.deepEqual([await read("3.csv"), await read("x"), await read("**/*.csv")], [
    "3",
    "1,2",
    "3,1",
  ]);
  await assert.rejects(read("4.csv"), /holds nothing named 4.csv/);
});

Deno.test("an archive that can't be read whole is refused with the cause", async () => {
  const good = await zip({ a: tweets.repeat(50) }, NOT_ZIP64),
    stored = await zip({ a: tweets }, { level: 0 });
  const cases = [
    [await zip({ a: prices }), /export\/a: it has no column for text/],
    [await zip({ a: tweets, b: "date,text\n03/04/21,a\n" }), /export\/b: .*--date-order/],
    [await zip({ "../../outside.csv": tweets }), /Unsafe filename/],
    [await zip({}), /holds no data/],
    [await zip({ a: tweets }, { password: "secret" }), /has a password/],
    [await zip({ "a.zip": good }), /archive within an archive/],
    [good.subarray(0, -30), /damaged, cut short/],
    [Buffer.from(stored.toString("latin1").replace("Dump", "Pump"), "latin1"), /damaged/],
    [claiming(good, 2 ** 31), /unpacks to 2,048 MB, over 200 times its size/],
    [claiming(good, 100), /damaged/],
    [claiming(workbook("openpyxl"), 2 ** 29), /the limit is 256 MB. Save the sheet as CSV/],
    [workbook("far_cell"), /limit is 50 million cells/],
  ];
  for (const [content, message] of cases) await assert.rejects(readTweets(content), message);
});

for (const writer of ["openpyxl", "xlsxwriter"]) {
  Deno.test(`a workbook from ${writer} gives its sheets, with their dates, times and long ids`, async () => {
    const { rows, records } = await readTweets(workbook(writer));
    assert.deepEqual([rows, records[0]!.id], [TWEETS, "1588601234567890123"]);
    assert.deepEqual((await readPrices(workbook(writer))).rows, BARS);
  });
}
