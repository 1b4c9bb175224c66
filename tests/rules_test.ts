import assert from "node:assert/strict";
import { type Job, WeirError } from "@weir/flow";
import { toJsonLines } from "@weir/flow/files";
import { sentimentJob, type SentimentRules } from "@weir/flow/jobs/sentiment";
import { runInMemory, simulate, testContext } from "@weir/flow/testing";
import { barsOf } from "../jobs/sentiment/bars.ts";
import { nameMatcher } from "../jobs/sentiment/company_names.ts";
import { type Profile, readProfiles } from "../jobs/sentiment/profiles.ts";
import { scratch } from "./support/scratch.ts";
import { assertSameRows, type Rows } from "./support/tables.ts";

const HOUR = 3_600_000, DAY = 24 * HOUR, MONDAY = Date.parse("2021-03-01T00:00Z");
const NEW_YORK = "09:30-16:00 America/New_York";

const tweet = (id: number | string, hours: number, text: string, user_id = "ann") => (
  { id: String(id), created_at: MONDAY + hours * HOUR, text, user_id, lang: null, source: null }
);
const price = (symbol: string, hours: number, close: number) => ({
  symbol,
  trade_timestamp: MONDAY + hours * HOUR,
  ...{ open_price: close, high_price: close, low_price: close, close_price: close, volume: 1 },
});
const profile = (symbol: string, name: string, sector: string | null = null, aliases = []) => (
  { symbol, name, sector, aliases }
);

/** VADER's scores for "good" and "bad" alone. */
const GOOD = 0.4404, BAD = -0.5423;

interface Run {
  rules?: SentimentRules;
  flags?: Record<string, unknown>;
  profiles?: Profile[];
  tweets?: unknown[];
  prices?: unknown[];
  workers?: number;
}

/** The test kit runs no `setup`, so the profiles are handed to `build`. */
function rig({ rules, flags, profiles, tweets = [], prices = [], workers }: Run) {
  const plain = sentimentJob(rules);
  const job: Job = { ...plain, build: (options, out) => plain.build(options, out, profiles) };
  const options = { tweets: ["t"], prices: ["p"], ...profiles && { profiles: "p.csv" }, ...flags };
  return [job, { options, inputs: { tweets, prices }, workers }] as const;
}

const run = (given: Run) => runInMemory(...rig(given)) as Promise<Record<string, Rows>>;
const columns = (rows: Rows, ...names: string[]) => rows.map((row) => names.map((n) => row[n]));
const yearly = (rows: Rows, key = "symbol") =>
  rows.filter((row) => row.period === "year").sort((a, b) => a[key] < b[key] ? -1 : 1);
const counts = (output: Record<string, Rows>) =>
  Object.fromEntries(columns(yearly(output["gold/mentions"]), "symbol", "mentions"));

Deno.test("without rules, a run stores no new option and has no new column", async () => {
  const identity = (flags) => sentimentJob().build(flags, "out").identity;
  assert.deepEqual(Object.keys(identity({})), [
    ...["--follow", "--live", "--seed", "--scorer", "--partition", "--dedupe", "--market-close"],
    "--retain",
  ]);
  assert.deepEqual(identity({ dropCopies: false, matchNames: false }), identity({}));
  const output = await run({ tweets: [tweet(1, 0, "RT @a: $A"), tweet(2, 0, "RT @a: $A")] });
  assert.deepEqual(counts(output), { A: 2 });
  assert.ok(!("gold/sectors" in output) && !("weight" in output["bronze/tweets"][0]));
});

Deno.test("a tweet with too many symbols, and a retweet, stay in bronze and give no mentions", async () => {
  const output = await run({
    flags: { maxSymbols: 2, dropRetweets: true },
    tweets: ["$A $B $a", "$A $B $C", "RT @bob: $A", "ART @ $C"].map((text, i) => tweet(i, i, text)),
  });
  assert.deepEqual(counts(output), { A: 1, B: 1, C: 1 });
  assert.deepEqual(
    columns(output["bronze/tweets"], "symbols", "weight"),
    [[["A", "B"], 1], [[], 1], [[], 0], [["C"], 1]],
  );
  assert.deepEqual(columns(output["serving/latest_tweets"], "id").flat(), ["3", "1", "0"]);
});

Deno.test("a copy is a wording seen up to a day before, and the least id is an instant's original", async () => {
  const tweets = [
    tweet("b", 0, "$A is up 5% http://t.co/1"),
    tweet("a", 0, "$a is UP 5%! http://t.co/2"),
    tweet("c", 24, "RT @bob: $A is up 5%"),
    tweet("d", 48, "@cy $A is up 5%"),
    tweet("e", 72 + 1 / 3600, "$A is up 5%"),
    tweet("f", 73, "$A is up 6%"),
    tweet("g", 74, "$A is up -6%"),
    tweet("h", 75, "$A is up 6% 💔"),
    { ...tweet("i", 76, "$A is up 6%"), ticker: "B" },
  ];
  for (const order of [tweets, tweets.toReversed()]) {
    const output = await run({ flags: { dropCopies: true }, tweets: order });
    assert.equal(columns(output["serving/tweets"], "id").join(""), "aefghii");
    assert.equal(output["bronze/tweets"].length, 9);
  }
});

Deno.test("sectors add up the mentions of symbols with a profile, by cashtag or by name", async () => {
  const profiles = [
    profile("AAPL", "Apple Inc.", "Tech"),
    profile("MSFT", "Microsoft Corporation", "Tech"),
    profile("XOM", "Exxon Mobil Corporation", "Oil"),
    profile("NONE", "Nonesuch Ltd"),
  ];
  const tweets = ["$AAPL $MSFT $ZZ good", "Apple bad", "$XOM $NONE ExxonMobil bad"]
    .map((text, i) => tweet(i, 30 * i, text));
  const tagged = (await run({ profiles, tweets }))["gold/sectors"];
  const oil = {
    sector: "Oil",
    mentions: 1,
    sentiment_score_avg: (await run({ tweets }))["bronze/tweets"][2].sentiment_score,
  };
  assertSameRows(yearly(tagged, "sector"), [oil, {
    sector: "Tech",
    mentions: 2,
    sentiment_score_avg: GOOD,
  }]);
  const named = (await run({ profiles, tweets, flags: { matchNames: true } }))["gold/sectors"];
  assertSameRows(yearly(named, "sector"), [
    oil,
    { sector: "Tech", mentions: 3, sentiment_score_avg: (2 * GOOD + BAD) / 3 },
  ]);
  assert.deepEqual(
    columns(named.filter((row) => row.period === "day"), "sector", "period_start", "mentions"),
    [["Tech", MONDAY, 2], ["Tech", MONDAY + DAY, 1], ["Oil", MONDAY + 2 * DAY, 1]],
  );
});

Deno.test("names match as people write them, and everyday words don't", () => {
  const match = nameMatcher([
    profile("AAPL", "Apple Inc.", null, ["iPhone"]),
    profile("APLE", "Apple Hospitality REIT"),
    profile("AMZN", "Amazon.com  Inc."),
    profile("JNJ", "Johnson & Johnson"),
    profile("MMM", "3M Company"),
    profile("MCD", "McDonald's Corporation"),
    profile("NKE", "NIKE INC"),
    profile("PPL", "PPL Corporation"),
    profile("SO", "The Southern Company"),
    profile("T", "AT&T Inc."),
    profile("UL", "Unilever PLC"),
    profile("UN", "Unilever N.V."),
    profile("WMT", "Wal-Mart Stores Inc.", null, ["Wal-Mart"]),
  ]);
  const cases = {
    "Apple's day, #amazon, and AT&T": "AAPL AMZN T",
    "my iphone": "AAPL",
    "Apple Hospitality REIT rose": "APLE",
    "Johnson and Johnson, McDonalds, Walmart, Nike": "JNJ MCD WMT NKE",
    "Southern Co. and 3M Company and PPL": "SO MMM PPL",
    "Unilever": "UL UN",
    "an apple, Pineapple, Apples, @Apple, http://x.co/Apple, $Apple": "",
    "Southern states sold 3M shares. Ppl say: Johnson, Johnson": "",
  };
  for (const [text, symbols] of Object.entries(cases)) {
    assert.equal(match(text, []).join(" "), symbols, text);
  }
  assert.deepEqual(match("Unilever $UN", ["UN"]), ["UN"]);
});

Deno.test("profiles are read in any format, and a bad file is refused with the cause", async () => {
  using folder = scratch();
  const read = (name: string, text: string, flags = {}) =>
    readProfiles(folder.file(name, text), flags, testContext());
  const expected = [profile("BRK.A", "Berkshire", "Finance", ["BH", "Berky"])];
  assert.deepEqual(
    await read("a.csv", "Symbol,Name,Sector,Aliases\nbrk-a,Berkshire ,Finance,BH; Berky\n"),
    expected,
  );
  const json = {
    ticker: "BRK-A",
    company_name: "Berkshire",
    sector: "Finance",
    aliases: ["BH", "Berky"],
  };
  assert.deepEqual(await read("a.json", JSON.stringify([json, json])), expected);
  await assert.rejects(read("b.csv", "ticker,sector\nA,x\n,y\n"), /b\.csv, line 3: .*ticker/);
  await assert.rejects(read("c.csv", "ticker,sector\nA,x\nA,y\n"), /two different rows for A/);
  await assert.rejects(read("d.csv", "ticker,name\nA,x\n"), /has no sectors/);
  await assert.rejects(read("e.csv", "ticker,sector\nA,x\n", { matchNames: true }), /no names/);
});

Deno.test("a benchmark's return over the same span is taken off, and a bar without it is merged", async () => {
  const closes = (symbol: string, values: (number | null)[]) =>
    values.flatMap((close, day) => close ? [price(symbol, 24 * day + 21, close)] : []);
  const output = await run({
    flags: { benchmark: "$spy" },
    tweets: [tweet(1, 50, "$A good"), tweet(2, 80, "$A good")],
    prices: [...closes("A", [100, 110, 50, 99]), ...closes("SPY", [200, 208, null, 104])],
  });
  const of = (symbol: string) => output["gold/signals"].filter((row) => row.symbol === symbol);
  assertSameRows(of("A"), [
    { close_price: 110, price_return: 0.1 - 0.04, mentions: 0 },
    { close_price: 99, price_return: -0.1 + 0.5, mentions: 2 },
  ]);
  assertSameRows(of("SPY"), [{ price_return: 0.04 }, { price_return: -0.5 }]);
});

Deno.test("a price meets the benchmark's latest, and never a later one", async () => {
  const prices = [[10, 100], [30, 110], [41, 500]].map(([hours, close]) =>
    price("M", hours, close)
  );
  const output = await run({
    flags: { benchmark: "M" },
    prices: [...prices, price("A", 12, 10), price("A", 40, 13)],
  });
  const rows = output["gold/signals"].filter((row) => row.symbol === "A");
  assertSameRows(rows, [{ price_return: 0.3 - 0.1 }]);
});

Deno.test("bars count from a session's open, end with its close, and follow its clocks", () => {
  const end = (length: number, session: string, time: string) => {
    const found = barsOf(length, session)(Date.parse(`2021-${time}Z`));
    return found && new Date(found).toISOString().slice(5, -1);
  };
  for (
    const [length, session, time, expected] of [
      [HOUR, NEW_YORK, "03-12T14:29:59.999", undefined],
      [HOUR, NEW_YORK, "03-12T14:30", "03-12T15:29:59.999"],
      [HOUR, NEW_YORK, "03-12T20:30", "03-12T21:00:00.000"],
      [HOUR, NEW_YORK, "03-12T21:00:00.001", undefined],
      [HOUR / 2, NEW_YORK, "03-12T20:59", "03-12T21:00:00.000"],
      [HOUR / 2, NEW_YORK, "03-12T21:00", "03-12T21:00:00.000"],
      [DAY, NEW_YORK, "03-15T13:30", "03-15T20:00:00.000"],
      [DAY, "10:00-16:00 Australia/Sydney", "03-14T23:30", "03-15T05:00:00.000"],
      [DAY, "18:00-17:00 America/New_York", "03-15T22:00", "03-16T21:00:00.000"],
      [DAY, "18:00-17:00 America/New_York", "03-15T21:30", undefined],
      [DAY, "17:00-17:00 America/New_York", "11-06T21:01", "11-07T22:00:00.000"],
    ] as const
  ) assert.equal(end(length, session, time), expected, `${session} at ${time}`);
});

Deno.test("with a session, a price after hours makes no bar, and its mentions go to the next", async () => {
  const given = {
    tweets: [tweet(1, 22, "$A good")],
    prices: [price("A", 21, 100), price("A", 23, 50), price("A", 39, 70), price("A", 45, 110)],
  };
  const signals = async (flags) => (await run({ ...given, flags }))["gold/signals"];
  assertSameRows(await signals({}), [{ price_return: 1.2, mentions: 0 }]);
  assertSameRows(await signals({ session: "9:30-16:00 America/New_York" }), [
    { bar_time: MONDAY + 45 * HOUR, price_return: 0.1, mentions: 1 },
  ]);
});

Deno.test("an alert needs its least number of mentions, also at the webhook", async () => {
  const given = {
    tweets: [tweet(1, 30, "$A $B bad"), tweet(2, 31, "$B bad")],
    prices: ["A", "B", "M"].flatMap((
      name,
    ) => [price(name, 21, 100), price(name, 45, name === "M" ? 99 : 90)]),
  };
  assert.equal((await run(given))["gold/alerts"].length, 2);
  const flags = { alertMentions: 2, benchmark: "M", alertWebhook: "http://localhost/unused" };
  const output = await run({ ...given, flags });
  for (const sink of ["gold/alerts", "serving/alerts", "serving/alerts_by_time", "alert-webhook"]) {
    assert.deepEqual(columns(output[sink], "symbol", "mentions"), [["B", 2]], sink);
  }
  assert.match(output["alert-webhook"][0].text as string, /^B fell 9\.0% against M by/);
});

Deno.test("coded rules filter, name and weigh tweets in every mean, and add steps", async () => {
  const output = await run({
    rules: {
      transform: (tweets) => tweets.map((each) => ({ ...each, text: each.text.toUpperCase() })),
      filter: ({ text }) => !text.includes("SPAM"),
      symbols: ({ symbols }) => symbols.flatMap((symbol) => symbol === "B" ? ["$a", "A"] : symbol),
      weight: ({ user_id }) => ({ ann: 3, bob: 1, bot: 0 })[user_id!]!,
      extend: ({ mentions }, flow) =>
        mentions.map((each) => each.weight).write("own", toJsonLines(flow.out)),
    },
    profiles: [profile("A", "Acme", "Tools")],
    tweets: [
      tweet(1, 30, "$A good"),
      tweet(2, 30.01, "$B bad", "bob"),
      tweet(3, 30, "$A spam"),
      tweet(4, 30, "$A bad", "bot"),
    ],
    prices: [price("A", 21, 100), price("A", 30.005, 100), price("A", 45, 110), price("A", 69, 1)],
  });
  const mean = { mentions: 2, sentiment_score_avg: (3 * GOOD + BAD) / 4 };
  const rowsIn = {
    "gold/mentions": 5,
    "gold/sectors": 5,
    "gold/sentiment_windows": 5,
    "gold/trending": 10,
  };
  for (const [table, rows] of Object.entries(rowsIn)) {
    assertSameRows(output[table], Array(rows).fill(mean), table);
  }
  assertSameRows(output["gold/signals"], [mean, { mentions: 0, sentiment_score_avg: null }]);
  assert.deepEqual(output.own, [3, 1]);
  assert.equal(output["bronze/tweets"].length, 4);
});

Deno.test("a mistake in a rule or a flag is named", async () => {
  assert.throws(() => sentimentJob({ filters: () => true } as never), /no rule "filters". Use/);
  assert.throws(() => sentimentJob({ weight: 2 } as never), /"weight" must be a function/);
  const moved = (tweets) => tweets.map((each) => ({ ...each, created_at: 0 }));
  const mistakes: [Run, RegExp][] = [
    [{ rules: { weight: () => -1 } }, /"weight" must give .* but gave -1 for "\$A"/],
    [{ rules: { weight: () => NaN } }, /"weight" must give .* but gave NaN/],
    [{ rules: { filter: () => Promise.resolve(true) as never } }, /a promise.*use mapAsync/],
    [{ rules: { symbols: () => "A" as never } }, /"symbols" must give symbols as a list/],
    [{ rules: { transform: () => undefined as never } }, /"transform" must give a stream/],
    [{ rules: { transform: moved } }, /tweet 1 at another time/],
    [{ flags: { matchNames: true } }, /--match-names needs --profiles/],
    [{ flags: { tables: ["gold/sectors"] } }, /gold\/sectors needs --profiles/],
    [{ flags: { benchmark: "SPY", prices: [] } }, /--benchmark is for --prices/],
    [{ flags: { session: "NYSE" } }, /--session cannot be "NYSE": expected two times and a zone/],
    [{ flags: { session: NEW_YORK, bar: "7d" } }, /can't span sessions/],
    [{ flags: { maxSymbols: 0 } }, /--max-symbols cannot be 0/],
  ];
  for (const [given, message] of mistakes) {
    await assert.rejects(run({ ...given, tweets: [tweet(1, 0, "$A")] }), (error: Error) => {
      assert.match(error.message, message);
      return error instanceof WeirError;
    });
  }
});

Deno.test("under all rules, rows depend on neither order, workers nor crashes", async () => {
  let seed = 7;
  const below = (n: number) => (seed = seed * 48271 % 2147483647) % n;
  const pick = (...choices: string[]) => choices[below(choices.length)]!;
  const tweets = Array.from({ length: 60 }, (_, id) =>
    tweet(
      id,
      6 * below(16),
      [pick("", "", "RT @a:"), pick("$A", "Acme", "$A $B", "$A $B $M"), pick("good", "bad", "fine")]
        .join(" "),
      pick("ann", "bob"),
    ));
  const prices = ["A", "B", "M"].flatMap((symbol) =>
    Array.from({ length: 24 }, (_, i) => price(symbol, 4 * i, 90 + below(20)))
  );
  const given: Run = {
    rules: { weight: ({ user_id }) => user_id === "ann" ? 2 : 1 },
    profiles: [profile("A", "Acme", "Tools")],
    flags: {
      ...{ maxSymbols: 2, dropRetweets: true, dropCopies: true, matchNames: true },
      ...{ benchmark: "M", session: NEW_YORK, bar: "2h", serving: "none" },
      tables: ["gold/signals", "gold/sectors", "silver/tweet_prices"],
    },
  };
  const expected = await run({ ...given, tweets, prices, workers: 1 });
  const reversed = { tweets: tweets.toReversed(), prices: prices.toReversed(), workers: 3 };
  const output = await run({ ...given, ...reversed });
  const keyOf = (row) => [row.id, row.symbol, row.bar_time, row.period, row.period_start].join();
  const sorted = (rows: Rows) => rows.toSorted((a, b) => keyOf(a) < keyOf(b) ? -1 : 1);
  for (const table of given.flags!.tables as string[]) {
    assert.ok(expected[table].length >= 10, table);
    assertSameRows(sorted(output[table]), sorted(expected[table]), table);
  }
  const [job, options] = rig({ ...given, tweets, prices });
  await simulate(job, { ...options, schedules: 3 });
});
