import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { WeirError } from "@weir/flow";
import { fromFiles } from "@weir/flow/files";
import { readAll, readPrices, readTweets } from "../support/reading.ts";
import { scratch } from "../support/scratch.ts";
import {
  barTable,
  fromJsonLines,
  json,
  POSTS,
  pretty,
  TIMES,
  TWEETS,
  tweetTable,
} from "./samples.ts";

const MB = 1 << 20, seed = Number(Deno.env.get("SEED") ?? 1);
const table = tweetTable("date,text", (time, text) => `${time},${text}`);
/** Gzip members may follow each other, so a gigabyte costs no more to make than one member. */
const bomb = (start: string, filler: string) =>
  Buffer.concat([
    gzipSync(start),
    ...Array(128).fill(gzipSync(filler.repeat(8 * MB / filler.length))),
  ]);

const post = (length) => json({ created_at: TIMES[1], text: "x".repeat(length - 47) });

Deno.test("a record may be 16 MB long, and a longer one costs only itself", async () => {
  assert.equal(post(16 * MB).length, 16 * MB);
  assert.equal((await readTweets(`${fromJsonLines(POSTS)}\n${post(16 * MB)}\r\n`)).rows.length, 3);
  const huge = post(17 * MB), [first, second] = POSTS.map(json);
  const files = [
    [`${huge}\n${first}\n${second}`, 1],
    [gzipSync(`${first}\n${huge}\n${second}`), 2],
    [`${first}\n${second}\n${huge}`, 3],
    [`[${first},${huge},${second}]`, 2],
    [table.replace("\n", `\n${TIMES[0]},${"x".repeat(17 * MB)}\n`), 2],
  ];
  for (const [content, position] of files) {
    const { rows, rejected, raws } = await readTweets(content);
    assert.deepEqual([rows, rejected, raws[0].length], [TWEETS, [
      `${position}: longer than 16 MB. Only its start is kept here`,
    ], 1024]);
  }
});

Deno.test("a file is refused if it is one record that is too long, or if that has no end", async () => {
  await assert.rejects(readTweets(post(17 * MB)), /only record is longer than 16 MB/);
  await assert.rejects(
    readTweets(`[${json(POSTS[0])},${post(17 * MB).slice(0, -1)},${json(POSTS[1])}]`),
    /record 2 is longer than 16 MB.*missing quote or bracket/,
  );
});

Deno.test("a table may have 100,000 columns", async () => {
  const wide = `"a"${",".repeat(MB)}b\n`,
    { rows, rejected } = await readTweets(table + table.replace(/.*\n/, "").repeat(9) + wide);
  assert.deepEqual([rows.length, rejected], [20, ["32: more than 100000 cells"]]);
  await assert.rejects(readTweets(wide), /more than 100000 columns/);
});

Deno.test("JSON may be nested 100 deep", async () => {
  const nested = (depth) =>
    json(POSTS[0]).replace("{", `{"a": ${"[".repeat(depth - 1)}${"]".repeat(depth - 1)},`);
  const { rows, rejected } = await readTweets(
    [nested(100), nested(101), nested(2 * MB), json(POSTS[1])].join("\n"),
  );
  assert.deepEqual([rows, rejected], [TWEETS, [
    "2: nested over 100 levels deep",
    "3: nested over 100 levels deep",
  ]]);
  await assert.rejects(
    readTweets(`[${json(POSTS[0])},${nested(2 * MB)}]`),
    /record 2 is nested over 100 levels/,
  );
  await assert.rejects(readTweets("[".repeat(20 * MB)), /nested over 100 levels/);
});

Deno.test("a quote that is never closed is refused, unless the file ends with its line", async () => {
  const open = `${table}${TIMES[0]},"oops\n`, more = `${TIMES[1]},fine\n`;
  await assert.rejects(
    readTweets(open + more),
    /quote that opens on line 5 is never closed.*--quotes none/,
  );
  await assert.rejects(
    readTweets(open + more.repeat(MB)),
    /line 5 is longer than 16 MB.*quote that is never closed/,
  );
  const { rows, rejected } = await readTweets(open);
  assert.deepEqual([rows, rejected.length], [TWEETS, 1]);
  assert.equal(
    (await readTweets(`date,text\n${TIMES[0]},"oops\n${more}`, { quotes: "none" })).rows[0]![1],
    '"oops',
  );
  await assert.rejects(
    readTweets(pretty(POSTS).replace('today"', "today")),
    /JSON is damaged in record 2/,
  );
});

Deno.test("a gzip bomb is refused, whatever it is filled with", async () => {
  await assert.rejects(readTweets(bomb("", "\0")), /binary data/);
  await assert.rejects(readTweets(bomb("", "a")), /longer than 16 MB/);
  await assert.rejects(
    readTweets(bomb(table, `${" ".repeat(4095)}\n`)),
    /gzip bomb.*unzip it first/,
  );
  await assert.rejects(readTweets(bomb(`[${json(POSTS[0])},`, " ")), /gzip bomb/);
  await assert.rejects(
    readTweets(bomb("", `${json({ ...POSTS[0], text: "a".repeat(4048) })}\n`)),
    /gzip bomb/,
  );
  await assert.rejects(readTweets(gzipSync(gzipSync(table))), /gzipped twice/);
});

Deno.test("a key such as __proto__ is an ordinary name", async () => {
  const keys = ["__proto__", "constructor", "toString"];
  const lines = POSTS.map((post) =>
    json(post).replace("{", `{${keys.map((key) => `"${key}": {"text": "x"}`)},`)
  );
  assert.deepEqual((await readTweets(lines.join("\n"))).rows, TWEETS);
  assert.deepEqual(
    (await readTweets(tweetTable(`${keys},date,text`, (time, text) => `a,b,c,${time},${text}`)))
      .rows,
    TWEETS,
  );
});

Deno.test("any JSON list reads back, however it is spaced and wherever reading resumes", async () => {
  using folder = scratch();
  const text = fc.string({ unit: fc.constantFrom(...'a"\\[]{},: \né😀') });
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      text,
      fc.integer(),
      fc.constant(null),
      fc.array(tie("value"), { maxLength: 3 }),
      fc.dictionary(text, tie("value"), { maxKeys: 3 }),
    ),
  }));
  await fc.assert(
    fc.asyncProperty(
      fc.array(value, { minLength: 1 }),
      fc.constantFrom("", " ", "\t\r\n"),
      fc.boolean(),
      fc.boolean(),
      async (values, indent, wrapped, cut) => {
        const rows = values.map((each, n) => ({ n, each }));
        const whole = JSON.stringify(
          wrapped ? { about: [1, "]"], data: rows } : rows,
          null,
          indent,
        );
        // Without its last bracket, a wrapper is streamed as a huge one is.
        const source = fromFiles(folder.file("f", cut ? whole.slice(0, -1) : whole), (row) => row, {
          fields: { n: { type: "number", required: true } },
        });
        const { records, rejected } = await readAll(source);
        assert.deepEqual([json(records), rejected], [json(rows), []]);
      },
    ),
    { seed, numRuns: 200 },
  );
});

Deno.test("a damaged file is read or refused by name, and the same for any batch size", async () => {
  const prices = barTable(
    "Price,Close,Close\nTicker,A,B\nDate,,",
    ({ date, c }) => `${date},"${c}",1`,
  );
  const samples = [
    table,
    fromJsonLines([{ data: POSTS }, POSTS[0]]),
    pretty({ messages: POSTS }),
    `a.b = ${json(POSTS)}`,
    prices,
    `sep=;\n# t\n04/11/22;"1,5"\n17/11/22;2,5\n`,
  ];
  const insert = fc.constantFrom(...'"\\,;\t\n\r[]{}:# \0\xff\xe9', "", "null", "\xef\xbb\xbf");
  const edits = fc.array(fc.tuple(fc.nat(400), fc.nat(6), insert), { minLength: 1, maxLength: 5 });
  let read = 0;
  await fc.assert(
    fc.asyncProperty(fc.nat(samples.length - 1), edits, async (index, edits) => {
      const damaged = edits.reduce(
        (text, [at, length, put]) =>
          text.slice(0, at % text.length) + put + text.slice(at % text.length + length),
        Buffer.from(samples[index]!).toString("latin1"),
      );
      const outcome = (batch) =>
        (index < 4 ? readTweets : readPrices)(Buffer.from(damaged, "latin1"), {
          batch,
          symbol: "Z",
        }).then(
          ({ records, rejected }) => (read++, { records, rejected }),
          (error) => {
            assert.ok(
              error instanceof WeirError && /^Cannot read .*export: /.test(error.message),
              error.stack,
            );
            return "refused";
          },
        );
      assert.deepEqual(await outcome(1), await outcome(100));
    }),
    { seed, numRuns: Number(Deno.env.get("RUNS") ?? 600) },
  );
  assert.ok(read > 300, `only ${read} were read`);
});
