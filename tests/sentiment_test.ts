import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { ROOT, start, succeeds } from "./support/command.ts";
import { inputFlags, marketLines, PRICE_HEADER } from "./support/market.ts";
import { shuffled } from "./support/shuffled.ts";
import { filesUnder, scratch } from "./support/scratch.ts";
import {
  assertSameOutput,
  assertSameRows,
  outputOf,
  parquetRows,
  query,
  sqliteRows,
  tableAt,
} from "./support/tables.ts";

const tweet = (id: unknown, created_at: string, text: string) =>
  JSON.stringify({ id, created_at, text });

Deno.test("rows depend on neither workers, order nor compression, and equal batch SQL", async () => {
  using folder = scratch();
  const market = marketLines(20_000, 40);
  const tweets = market.tweets.filter((line) => line.endsWith("}")), { prices } = market;
  const run = async (name: string, workers: number, inputs: string[]) => {
    const out = `${folder.path}/${name}`;
    const { stdout } = await succeeds([
      "run",
      "sentiment",
      ...inputs,
      "--out",
      out,
      `--workers=${workers}`,
    ]);
    assert.match(stdout, /tweets: 19,960 read, 0 rejected, 0 late/);
    return outputOf(out);
  };
  const expected = await run("a", 1, inputFlags(folder, { tweets, prices }));
  const mixed = { tweets: shuffled(tweets), prices: shuffled(prices) };
  assertSameOutput(await run("b", 4, inputFlags(folder, mixed)), expected);
  const newestFirst = gzipSync(tweets.toReversed().join("\r\n"));
  const others = [
    "--tweets",
    folder.file("t.gz", newestFirst),
    "--prices",
    `${folder.path}/prices.csv`,
  ];
  assertSameOutput(await run("c", 2, others), expected);

  const mentions = `(SELECT unnest(symbols) AS symbol, * FROM ${
    tableAt(`${folder.path}/a/lake/bronze/tweets`)
  })`;
  assertSameRows(
    expected["gold/sentiment_windows"]!,
    await query(
      `SELECT symbol, to_timestamp(60 * (floor(epoch(created_at) / 60) - back)) AS window_start,
      count(*) AS mentions, avg(sentiment_score) AS sentiment_score_avg,
      count_if(label = 'bearish') AS bearish_count
      FROM ${mentions}, range(5) AS steps(back) GROUP BY ALL ORDER BY 1, 2`,
    ),
  );
});

Deno.test("a tweet is decoded once, and mentions each of its symbols once", async () => {
  using folder = scratch();
  const lines = [
    '{"id": 1234567890123456789, "created_at": "2021-03-15 09:30", "text": "$brk-b &amp;lt; $BRK.B is great, a$NO $12 $aapl"}',
    tweet("2", "2021-03-15T23:59:59.5-01:00", "a bad day"),
  ];
  await succeeds([
    "run",
    "sentiment",
    "--tweets",
    folder.file("t", lines.join("\n")),
    "--tweet-zone",
    "America/New_York",
  ], { cwd: folder.path });
  const lake = `${folder.path}/out/lake`;
  assert.deepEqual(
    await parquetRows(`${lake}/bronze/tweets`, "id, created_at, text, symbols, label"),
    [
      {
        id: "1234567890123456789",
        created_at: "2021-03-15T13:30:00.000Z",
        text: "$brk-b &lt; $BRK.B is great, a$NO $12 $aapl",
        symbols: ["BRK.B", "AAPL"],
        label: "bullish",
      },
      {
        id: "2",
        created_at: "2021-03-16T00:59:59.500Z",
        text: "a bad day",
        symbols: [],
        label: "bearish",
      },
    ],
  );
  assert.deepEqual(
    new Set(filesUnder(`${lake}/bronze/tweets`).map((name) => name.slice(0, 25))),
    new Set(["year=2021/month=03/day=15", "year=2021/month=03/day=16"]),
  );
});

Deno.test("a weekend's tweets belong to Monday's bar, and one at the close to that close", async () => {
  using folder = scratch();
  const prices =
    "Date,Symbol,Close\n2021-03-11,x,80\n2021-03-12,x,100\n2021-03-15,x,90\n2021-03-16,x,90";
  const tweets = [
    tweet("0", "2021-03-12T21:00:00Z", "$X good"),
    tweet("1", "2021-03-12T21:00:01Z", "$X bad"),
    tweet("2", "2021-03-14T12:00:00Z", "$X"),
  ];
  const inputs = [
    "--tweets",
    folder.file("t", tweets.join("\n")),
    "--prices",
    folder.file("p", prices),
  ];
  await succeeds(["run", "sentiment", ...inputs], { cwd: folder.path });
  assertSameRows(await parquetRows(`${folder.path}/out/lake/gold/signals`), [
    {
      bar_time: "2021-03-12T21:00:00.000Z",
      price_return: 0.25,
      mentions: 1,
      sentiment_score_avg: 0.4404,
    },
    {
      bar_time: "2021-03-15T20:00:00.000Z",
      price_return: -0.1,
      mentions: 2,
      sentiment_score_avg: -0.5423 / 2,
    },
    {
      bar_time: "2021-03-16T20:00:00.000Z",
      price_return: 0,
      mentions: 0,
      sentiment_score_avg: null,
    },
  ]);
});

Deno.test("bad records go to bronze/rejected with their line and reason", async () => {
  using folder = scratch();
  const tweets = [
    tweet("1", "2021-03-15T10:00:00Z", "fine"),
    "{oops",
    "",
    tweet("2", "2021-02-30T10:00:00Z", "no such day"),
    tweet("3", "2999-01-01T00:00:00Z", "future"),
    '{"created_at": "2021-03-15T10:00:00Z"}',
    tweet("4", "2021-03-15T10:00:00Z", "fine"),
  ];
  folder.file("t", tweets.join("\n"));
  folder.file(
    "p",
    [PRICE_HEADER, "A,2021-03-15,0,1", "A,2021-03-16,5", "A,2021-03-17,5,"].join("\n"),
  );
  const { stdout } = await succeeds(["run", "sentiment", "--tweets", "t", "--prices", "p"], {
    cwd: folder.path,
  });
  assert.match(stdout, /tweets: 6 read, 4 rejected, 0 late/);
  const rejected = await parquetRows(`${folder.path}/out/lake/bronze/rejected`);
  const reasons = [
    /^p:2 .*above zero/,
    /^p:3 3 cells/,
    /^t:2 not valid JSON/,
    /^t:4 .*real time.*2021-02-30/,
    /^t:5 .*future/,
    /^t:6 text is missing/,
  ];
  assert.equal(rejected.length, reasons.length);
  rejected.forEach((row, i) =>
    assert.match(`${row.input}:${row.position} ${row.reason}`, reasons[i]!)
  );
  assert.equal(rejected[2]!.raw, "{oops");
  assert.equal((await parquetRows(`${folder.path}/out/lake/bronze/tweets`)).length, 2);
});

Deno.test("lateness is repeatable: late tweets reach bronze but no window", async () => {
  using folder = scratch();
  const lines = shuffled(marketLines(30_000, 2).tweets.filter((line) => line.includes("$C ")));
  let newest = 0;
  const onTime = lines.filter((line) => {
    const time = Date.parse(JSON.parse(line).created_at);
    newest = Math.max(newest, time);
    return newest - time <= 3_600_000;
  });
  // Padding spreads the lines over several splits.
  const input = folder.file("t", lines.join(" ".repeat(1000) + "\n"));
  for (const workers of ["1", "3"]) {
    const out = `${folder.path}/${workers}`;
    const flags = ["--tweets", input, "--lateness", "1h", "--workers", workers, "--out", out];
    const { stdout, stderr } = await succeeds(["run", "sentiment", ...flags]);
    assert.ok(
      stdout.includes(`${(lines.length - onTime.length).toLocaleString("en-US")} late`),
      stdout,
    );
    assert.match(stderr, /WARNING: .* were late.*--lateness/);
    assert.equal((await parquetRows(`${out}/lake/bronze/tweets`)).length, lines.length);
    const windows = tableAt(`${out}/lake/gold/sentiment_windows`);
    assert.deepEqual(await query(`SELECT sum(mentions) AS n FROM ${windows} WHERE symbol = 'C'`), [{
      n: 5 * onTime.length,
    }]);
  }
});

Deno.test("--dedupe, --tables, --partition, --lake and --serving shape the output", async () => {
  using folder = scratch();
  const once = tweet("1", "2021-03-15T10:00:00Z", "$A"),
    later = tweet("1", "2021-03-15T11:00:00Z", "$A");
  folder.file("t", [once, later, once].join("\n"));
  const flags =
    "--tweets t --dedupe --tables bronze/tweets --partition hour --lake l --serving s.db";
  await succeeds(["run", "sentiment", ...flags.split(" ")], { cwd: folder.path });
  assert.deepEqual(filesUnder(`${folder.path}/l`).map((name) => name.replace(/[^/]*$/, "")), [
    "bronze/tweets/year=2021/month=03/day=15/hour=10/",
    "bronze/tweets/year=2021/month=03/day=15/hour=11/",
  ]);
  assert.equal((await parquetRows(`${folder.path}/l`)).length, 2);
  assert.equal(sqliteRows(`${folder.path}/s.db`, "SELECT * FROM tweets").length, 2);
});

Deno.test("the demo finds the planted leads, in the folder where the task was typed", async () => {
  using folder = scratch();
  const task = ["task", "--config", `${ROOT}deno.json`, "job:sentiment"];
  const { code, stdout, stderr } = await start(Deno.execPath(), task, {
    cwd: folder.path,
    env: { INIT_CWD: folder.path },
  }).ended;
  assert.equal(code, 0, stderr);
  const leaders = /leads the price of (.*)\./.exec(stdout)![1]!.split(", ");
  const leads = await query(
    `SELECT symbol, count(mood) AS pairs, corr(mood, price_return) AS r FROM (
    SELECT *, lag(sentiment_score_avg) OVER (PARTITION BY symbol ORDER BY bar_time) AS mood
    FROM ${tableAt(`${folder.path}/out/lake/gold/signals`)}) GROUP BY ALL`,
  );
  assert.ok(leaders.length > 1 && leaders.length < leads.length);
  for (const { symbol, r } of leads) {
    assert.ok(
      leaders.includes(`${symbol}`) ? Number(r) > 0.4 : Math.abs(Number(r)) < 0.3,
      `${symbol}: ${r}`,
    );
  }
  const shown = [...stdout.matchAll(/^(\w+) .*\) +(\S+) \((\S+) to (\S+)\)$/gm)];
  assert.equal(shown.length, 8);
  for (const [, symbol, ...figures] of shown) {
    const { r, pairs } = leads.find((lead) => lead.symbol === symbol)!;
    const expected = [0, -1.96, 1.96].map((z) => Math.tanh(Math.atanh(r) + z / (pairs - 3) ** 0.5));
    assert.ok(figures.every((figure, i) => Math.abs(+figure - expected[i]) < 0.0051), symbol);
  }
  assert.match(stdout, /weir query --out out "FROM gold.signals [^]*weir dashboard --out out\n/);

  // A real run takes a demo's place without asking.
  folder.file("t", tweet("1", "2021-03-15T10:00:00Z", "$A"));
  const real = await succeeds(["run", "sentiment", "--tweets", "t"], { cwd: folder.path });
  assert.match(real.stderr, /Replacing the output of a demo/);
  const output = await outputOf(`${folder.path}/out`);
  assert.equal(output["bronze/tweets"]!.length, 1);
  assert.deepEqual(output["serving/market_data"], []);
});

Deno.test("prices, candles, trends and alerts follow their rules at the edges", async () => {
  using folder = scratch();
  const prices = [
    "A,2021-01-30T12:00Z,10,",
    "A,2021-01-31T12:00Z,9,5",
    "A,2021-02-01T12:00Z,8,7",
    "A,2021-02-01T12:00:00.001Z,4,1",
  ];
  const tweets = [
    tweet("at a price", "2021-01-31T12:00Z", "$B $A terrible, awful loss"),
    tweet("a day before", "2021-01-29T12:00Z", "$A"),
    tweet("too early", "2021-01-29T11:59:59.999Z", "$A"),
    tweet("a day after", "2021-02-02T12:00:00.001Z", "$A"),
  ];
  await succeeds(["run", "sentiment", ...inputFlags(folder, { tweets, prices })], {
    cwd: folder.path,
  });
  const rows = async (table: string, columns: string, where = "true") =>
    (await query(
      `SELECT ${columns} FROM ${
        tableAt(`${folder.path}/out/lake/${table}`)
      } WHERE ${where} ORDER BY ALL`,
    )).map(Object.values);
  assert.deepEqual(await rows("silver/tweet_prices", "id, price_before, price_after"), [
    ["a day after", 4, null],
    ["a day before", null, 10],
    ["at a price", 9, 8],
  ]);
  assert.deepEqual(
    await rows(
      "gold/candles",
      "open_price, high_price, low_price, close_price, volume",
      "period = 'month'",
    ),
    [[8, 8, 4, 4, 8], [10, 10, 9, 9, 5]],
  );
  assert.deepEqual(await rows("gold/candles", "volume", "period = 'day'"), [[5], [8], [null]]);
  assert.deepEqual(await rows("gold/mentions", "symbol, mentions", "period = 'month'"), [["A", 1], [
    "A",
    3,
  ], ["B", 1]]);
  assert.deepEqual(
    await rows("gold/trending", "rank, symbol", "epoch(window_start) = 1612094400"),
    [[1, "A"], [2, "B"]],
  );
  assert.deepEqual(await rows("gold/alerts", "mentions, bar_time"), [[
    1,
    "2021-01-31T12:00:00.000Z",
  ]]);
});

Deno.test("--price-zone, --market-close, --bar and --retain shape the prices", async () => {
  using folder = scratch();
  const prices = [
    "A,2021-03-01,8,",
    "A,2021-03-02 09:10,9,",
    "A,2021-03-02 09:50,10,",
    "A,2021-03-02 10:30,5,",
  ];
  folder.file("p", [PRICE_HEADER, ...prices].join("\n"));
  const zones = ["--price-zone", "Asia/Tokyo", "--market-close", "17:30 Europe/Berlin"];
  await succeeds(["run", "sentiment", "--prices", "p", ...zones, "--bar", "1h", "--retain", "1h"], {
    cwd: folder.path,
  });
  assert.deepEqual(
    await parquetRows(`${folder.path}/out/lake/gold/signals`, "bar_time, price_return"),
    [
      { bar_time: "2021-03-02T00:50:00.000Z", price_return: 0.25 },
      { bar_time: "2021-03-02T01:30:00.000Z", price_return: -0.5 },
    ],
  );
  const served = sqliteRows(
    `${folder.path}/out/serving.db`,
    "SELECT trade_timestamp FROM market_data",
  );
  assert.deepEqual(
    served.map((row) => row.trade_timestamp),
    ["2021-03-01T16:30Z", "2021-03-02T00:50Z", "2021-03-02T01:30Z"].map(Date.parse),
  );
});
