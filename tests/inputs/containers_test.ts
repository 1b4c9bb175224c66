import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { z } from "@weir/flow";
import { fromFiles } from "@weir/flow/files";
import { readAll, readPrices, readTweets } from "../support/reading.ts";
import { scratch } from "../support/scratch.ts";
import { query } from "../support/tables.ts";
import {
  assertBars,
  assertTweets,
  BARS,
  bars,
  fromJsonLines,
  json,
  POSTS,
  pretty,
  TIMES,
  TWEETS,
  tweetTable,
} from "./samples.ts";

const [first, second] = POSTS;
const quotedPost = { created_at: "2020-01-01T00:00:00Z", text: "no result" };
const anonymous = { name: "export.json" };

Deno.test("the content tells the format, whatever the name, and gzip changes nothing", () => {
  const plain = {
    table: tweetTable("created_at,text", (time, text) => `${time},${text}`),
    lines: fromJsonLines(POSTS),
    array: pretty(POSTS),
  };
  return assertTweets(Object.fromEntries(
    Object.entries(plain).flatMap(([what, text]) => [
      [what, [text, { name: "t.parquet.gz" }]],
      [`${what}, gzipped`, [gzipSync(text), { name: "t.csv" }]],
      [
        `${what}, in two gzip members`,
        new Uint8Array([...gzipSync(text.slice(0, 9)), ...gzipSync(text.slice(9))]),
      ],
    ]),
  ));
});

Deno.test("JSON values are found however they are laid out", () =>
  assertTweets({
    "an array on one line": json(POSTS),
    "an array with a record on each line": `[\n${json(first)},\n${json(second)}\n]\n`,
    "a comment above": `// exported on Friday\n${pretty(POSTS)}`,
    "a comma after the last": `[${json(first)},${json(second)},]`,
    "indented objects in a row": POSTS.map(pretty).join("\n"),
    "objects with nothing between them": POSTS.map(json).join(""),
    "lines that end in commas": `${json(first)},\n${json(second)},\n`,
    "an array on each line": fromJsonLines([[first], [], [second]]),
    "Python's NaN": POSTS.map((post) => json({ ...post, likes: "?" }).replace('"?"', "NaN")).join(
      "\n",
    ),
    "joined files with their marks": POSTS.map((post) => `\ufeff${json(post)}\n`).join(""),
  }));

Deno.test("pages and wrappers give their results, and nothing that they quote", () =>
  assertTweets({
    "pages, the first of them empty": fromJsonLines([
      { meta: { result_count: 0 } },
      { includes: { tweets: [quotedPost] }, data: [second], meta: { result_count: 1 } },
      { data: [first], errors: [{ title: "Not Found Error" }] },
    ]),
    "an array of pages": pretty([{ data: [first] }, { data: [] }, { data: [second] }]),
    "a stream's events": fromJsonLines(
      POSTS.map((data) => ({ data, includes: { tweets: [quotedPost] }, matching_rules: [] })),
    ),
    "pages among plain records": fromJsonLines([first, { data: [second] }]),
    "a search of version 1.1": json({
      statuses: POSTS.map((post) => ({ ...post, quoted_status: quotedPost })),
      search_metadata: { count: 2 },
    }),
    "a deep wrapper": pretty({
      took: 3,
      hits: { total: 2, hits: POSTS.map((_source) => ({ _id: "a", _source })) },
    }),
    "a wrapper with a record on each line": `{"tweets": [\n${json(first)},\n${json(second)}\n]}`,
    "an envelope with a message and a time": json({
      message: "ok",
      timestamp: TIMES[0],
      results: POSTS,
    }),
    "a pinned post beside the list": json({ pinned: quotedPost, timeline: { entries: POSTS } }),
    "a map by id": json({ globalObjects: { tweets: { "1588": first, "1593": second } } }),
    "a dump of MongoDB": fromJsonLines(
      POSTS.map(({ created_at, text }) => ({
        _id: { $oid: "f" },
        text,
        created_at: { $date: { $numberLong: `${Date.parse(created_at)}` } },
      })),
    ),
  }));

Deno.test("an X archive is read, old or new, and with its parts joined", () =>
  assertTweets({
    new: `window.YTD.tweets.part0 = ${pretty(POSTS.map((tweet) => ({ tweet })))}`,
    old: `Grailbird.data.tweets_2022_11 = \n ${pretty(POSTS)}`,
    joined: POSTS.map((tweet, i) => `window.YTD.tweet.part${i} = ${pretty([{ tweet }])};\n`).join(
      "",
    ),
  }));

Deno.test("what pandas writes as JSON is read in each orientation", async () => {
  const rows = POSTS.map(({ created_at, text }) => ({ date: Date.parse(created_at), text }));
  await assertTweets({
    columns: json({
      date: { ...rows.map((row) => row.date) },
      text: { ...rows.map((row) => row.text) },
    }),
    index: json({ ...rows }),
    split: json({ columns: ["date", "text"], index: [0, 1], data: rows.map(Object.values) }),
    table: json({ schema: { fields: [{ name: "date" }], primaryKey: ["index"] }, data: rows }),
  });
  const byDate = (key) => Object.fromEntries(bars.map((bar) => [Date.parse(bar.date), bar[key]]));
  await assertBars({ "columns by date": json({ Close: byDate("c"), Volume: byDate("v") }) });
});

Deno.test("prices take their symbol and their zone from the JSON around them", async () => {
  const plain = bars.map(({ date, c, v }) => ({ date, close: c, volume: v }));
  const short = bars.map(({ i, c, v }) => ({ t: Date.parse(BARS[i]![1]), c, v }));
  await assertBars({
    before: [json({ symbol: "ZED", historical: plain }), anonymous],
    after: [pretty({ results: short, ticker: "ZED", status: "OK" }), anonymous],
    "in a key that differs by case": [
      json({ results: short.map((bar) => ({ T: "ZED", ...bar })) }),
      anonymous,
    ],
    "as a key": [json({ bars: { ZED: short }, next_page_token: null }), anonymous],
    "beside headings": [
      json({
        data: { symbol: "ZED", table: { headers: { date: "Date", close: "Close" }, rows: plain } },
      }),
      anonymous,
    ],
    "lists of values": json({
      s: "ok",
      t: short.map(({ t }) => t / 1000),
      c: short.map(({ c }) => c),
      v: short.map(({ v }) => v),
    }),
    "by time, with numbered names": [
      pretty({
        "Meta Data": { "2. Symbol": "ZED", "6. Time Zone": "US/Eastern" },
        "Time Series (5min)": Object.fromEntries(
          bars.map((
            { date, c, v },
          ) => [`${date} 16:00:00`, { "4. close": `${c}`, "5. volume": `${v}` }]),
        ),
      }),
      anonymous,
    ],
  });
  const two = await readPrices(json(["A", "B"].map((symbol) => ({ symbol, historical: plain }))), {
    name: "A.json",
  });
  assert.deepEqual(two.rows.map(([symbol]) => symbol).join(""), "AAABBB");
});

Deno.test("two lists of records need --records, and a reply without any is no error", async () => {
  const both = json({ tweets: POSTS, replies: [quotedPost] });
  await assert.rejects(readTweets(both), /under "tweets" and "replies".*--records/);
  await assertTweets({ chosen: [both, { records: "tweets" }] });
  await assertTweets({
    page: '{"meta": {"result_count": 0}}',
    list: "[]",
    wrapper: '{"messages": []}',
    blank: " \n\n",
    empty: "",
    header: "date,text\n",
  }, []);
});

Deno.test("a bad record in a page or an array costs only itself, and is kept as it was", async () => {
  const bad = { created_at: "2999-01-01T00:00:00Z", text: "soon" };
  const page = await readTweets(
    fromJsonLines([{ data: [first, bad, second] }, { title: "Too Many Requests" }]),
  );
  assert.deepEqual(page.rows, TWEETS);
  assert.deepEqual(page.raws, [json(bad), '{"title":"Too Many Requests"}']);
  const array = await readTweets(`[${json(first)}, {"text": oops}, 7, ${json(second)}]`);
  assert.deepEqual([array.rows, array.lines], [TWEETS, [1, 4]]);
  assert.match(array.rejected.join(), /^2: not valid JSON.*,3: not an object/);
  const broken = await readTweets(
    fromJsonLines([first, { created_at: TIMES[0], retweeted_status: quotedPost }, second]),
  );
  assert.deepEqual([broken.rows, broken.rejected], [TWEETS, ["2: text is missing"]]);
});

Deno.test("JSON that is cut short gives its whole records, and says so", async () => {
  for (const value of [[...POSTS, quotedPost], { messages: [...POSTS, quotedPost] }]) {
    const { rows, rejected, warnings } = await readTweets(
      pretty(value).replace(/no result[^]*/, "no"),
    );
    assert.deepEqual([rows, rejected.length], [TWEETS, 1]);
    assert.match(warnings.join(), /may be cut short/);
  }
});

Deno.test("a wrapper beyond the longest record is streamed, each list with its own symbol", async () => {
  const note = "é".repeat(1000),
    rows = Array.from({ length: 9000 }, (_, i) => ({ t: 1.6e12 + i, c: i + 1, note }));
  const text = json({
    status: "OK",
    results: [{ symbol: "A", bars: rows }, { symbol: "B", bars: rows.slice(0, 2), next: null }],
  });
  const { records, rejected, splits } = await readPrices(text, { batch: 2048 });
  assert.deepEqual(rejected, []);
  assert.deepEqual(records.map((each) => each.symbol + each.close_price), [
    ...rows.map(({ c }) => `A${c}`),
    "B1",
    "B2",
  ]);
  assert.ok(splits.length > 50);
});

Deno.test("Parquet is read by the same names, with its local times in the given zone", async () => {
  using folder = scratch();
  const written = async (select: string) => {
    const values = bars.map(({ date, c, v }) => `(DATE '${date}', ${c}, ${v})`);
    await query(
      `COPY (SELECT ${select}, c AS "Close", v::BIGINT AS "Volume" FROM (VALUES ${values}) AS t(d, c, v)) TO '${folder.path}/p' (FORMAT parquet)`,
    );
    return Deno.readFileSync(`${folder.path}/p`);
  };
  await assertBars({
    dates: await written('d AS "Date"'),
    "pandas' index": await written("d::TIMESTAMP AS __index_level_0__"),
    local: [await written("d + INTERVAL 16 HOUR AS ts"), { priceZone: "America/New_York" }],
    instants: [await written("timezone('America/New_York', d + INTERVAL 16 HOUR) AS ts"), {
      priceZone: "Asia/Tokyo",
    }],
  });
});

Deno.test("a job without fields gets containers by its schema, and tables under their titles", async () => {
  using folder = scratch();
  const Sale = z.object({ shop: z.string(), total: z.coerce.number() }),
    sales = [{ shop: "a", total: 1 }, { shop: "b", total: 2 }];
  folder.file("a", json({ page: 1, orders: sales, links: [{ rel: "next" }] }));
  folder.file(
    "b",
    fromJsonLines(sales.map((sale) => ({ ...sale, data: [{ shop: "inner", total: 9 }] }))),
  );
  folder.file("c", "Sales report\n# made by hand; with care\n\nshop;total\na;1\n;\nb;2\n");
  const { records, rejected } = await readAll(fromFiles(folder.path, Sale));
  assert.deepEqual([records, rejected], [[...sales, ...sales, ...sales], []]);
});

Deno.test("an unusual record among many clean ones is read by the same rules", async () => {
  const clean = Array(20).fill({ id: "1", ...first });
  const odd = [
    { id: "2", ...first, full_text: "whole" },
    { id: 3, ...first },
    { id: "4", created_at: 1667587507, text: "epoch" },
    { id: "5", created_at: "2022-02-30T00:00:00Z", text: "no such day" },
    { id: "6", created_at: TIMES[0] },
  ];
  const { records, rejected } = await readTweets(
    fromJsonLines(odd.flatMap((each) => [...clean, each])),
    { batch: 200 },
  );
  assert.deepEqual(records.filter(({ id }) => id !== "1").map(({ id, text }) => [id, text]), [
    ["2", "whole"],
    ["3", first!.text],
    ["4", "epoch"],
  ]);
  assert.deepEqual([new Set(records.map((each) => each.created_at)).size, rejected.length], [1, 2]);
});
