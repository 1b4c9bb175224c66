import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { readTweets } from "../support/reading.ts";
import { assertTweets, fromJsonLines, POSTS, pretty, TIMES, tweetTable } from "./samples.ts";

const table = tweetTable("created_at,text", (time, text) => `${time},${text}`);
const FORMATS = { table, lines: fromJsonLines(POSTS), array: pretty(POSTS) };
const inEach = (change: (text: string) => string | Uint8Array) =>
  Object.fromEntries(Object.entries(FORMATS).map(([what, text]) => [what, change(text)]));
const latin1 = (text: string) => Buffer.from(text, "latin1");

Deno.test("a byte-order mark is no part of the first name", () =>
  assertTweets(inEach((text) => `\ufeff${text}`)));

Deno.test("UTF-16 is read in both byte orders, with or without its mark, and gzipped", async () => {
  for (const mark of ["\ufeff", ""]) {
    await assertTweets(inEach((text) => Buffer.from(mark + text, "utf16le")));
    await assertTweets(inEach((text) => gzipSync(Buffer.from(mark + text, "utf16le").swap16())));
  }
});

Deno.test("Windows-1252 is read, also where it happens to be valid UTF-8", async () => {
  await assertTweets(inEach(latin1));
  const { rows, said } = await readTweets(
    latin1(`date,text\n${TIMES[0]},\x93\x805\x94 caf\xe9\n${TIMES[1]},NESTL\xc9\x92S\n`),
  );
  assert.deepEqual(rows.map(([, text]) => text), ["“€5” café", "NESTLÉ’S"]);
  assert.match(said, /windows-1252/);
});

Deno.test("Windows-1252 that shows only far into a file is read, with a warning", async () => {
  const plain = `${TIMES[0]},${"plain ".repeat(50)}\n`.repeat(2000);
  const { rows, warnings } = await readTweets(latin1(`date,text\n${plain}${TIMES[1]},caf\xe9\n`), {
    batch: 2048,
  });
  assert.equal(rows.at(-1)![1], "café");
  assert.match(warnings.join(), /Windows-1252.*--encoding/);
});

Deno.test("another alphabet needs --encoding, which leaves Unicode files alone", async () => {
  const russian = latin1(`date,text\n${TIMES[0]},\xe0\xea\xf6\xe8\xe8 \xf0\xe0\xf1\xf2\xf3\xf2\n`);
  await assert.rejects(readTweets(russian), /neither Unicode nor Windows-1252.*--encoding/);
  await assertTweets({ russian: [russian, { encoding: "windows-1251" }] }, [[
    TIMES[0],
    "акции растут",
  ]]);
  await assertTweets({ unicode: [table, { encoding: "windows-1251" }] });
  await assert.rejects(readTweets(table, { encoding: "klingon" }), /"klingon" is not an encoding/);
});

Deno.test("any line end is read, and those within quotes become line feeds", async () => {
  for (const end of ["\r\n", "\r", "\r\r\n"]) {
    await assertTweets(inEach((text) => text.replaceAll("\n", end)));
  }
  await assertTweets({
    "only at the ends of rows": tweetTable("date,text", (time, text) => `${time},${text}`, "\r"),
    mixed: table.replace("\n", "\r\n"),
    "with DOS's end mark": `${table}\x1a`,
  });
});

Deno.test("Python's bytes are decoded in a column of them, and nowhere else", async () => {
  const cells = [
    String.raw`"b'Cr\xc3\xa8me de la $ZED; up 3%, nice'"`,
    String.raw`"b'Dump ""$QUX""\ntoday'"`,
  ];
  await assertTweets({ bytes: tweetTable("date,text", (time, _, i) => `${time},${cells[i]}`) });
  const { rows } = await readTweets(`${table}2022-12-01T00:00:01Z,b'day'\n`);
  assert.equal(rows.at(-1)![1], "b'day'");
});

const tweetsOf = (...texts: string[]) =>
  latin1(`date,text\n${texts.map((text) => `${TIMES[0]},${text}\n`).join("")}`);

Deno.test("text that is implausible as Windows-1252 needs --encoding, however little of it there is", async () => {
  const files = {
    gb18030: [["It\xa1\xafs up", "\xa1\xb0buy\xa1\xb1"], ["It’s up", "“buy”"]],
    shift_jis: [["It\x81\x66s up", "wait\x81\x63"], ["It’s up", "wait…"]],
    "windows-1250": [["by\xb3o", "ro\x9cnie mo\xbfe"], ["było", "rośnie może"]],
    macintosh: [["It\xd5s up", "isn\xd5t"], ["It’s up", "isn’t"]],
  };
  for (const [encoding, [written, texts]] of Object.entries(files)) {
    await assert.rejects(readTweets(tweetsOf(...written)), /--encoding/, encoding);
    const { records } = await readTweets(tweetsOf(...written), { encoding });
    assert.deepEqual(records.map(({ text }) => text), texts);
  }
});

Deno.test("Western text is plausible, and one odd record costs only itself", async () => {
  const western = [
    "\xbf\xc9l? \xa1\xa1S\xed!",
    "\xab\xa0\xe9t\xe9\xa0\xbb",
    "a\xe7\xe3o",
    "\xa3\xa3\xa3 20\xb0C",
    "gr\xf6\xdfer",
  ];
  for (const text of western) {
    assert.deepEqual((await readTweets(tweetsOf(text, text))).rows.map(([, each]) => each), [
      text,
      text,
    ]);
  }
  const { rows, rejected } = await readTweets(tweetsOf("plain", "It\xa1\xafs up"));
  assert.equal(rows.length, 1);
  assert.match(rejected.join(), /^3: neither UTF-8 nor Windows-1252.*--encoding/);
});

Deno.test("the NULs at the start of a truncated log are passed over", async () => {
  for (const count of [8, 9, 4096, 3_000_001]) {
    await assertTweets(inEach((text) => "\0".repeat(count) + text));
  }
  await assert.rejects(readTweets("\0".repeat(5000)), /binary data/);
});
