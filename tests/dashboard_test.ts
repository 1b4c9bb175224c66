import assert from "node:assert/strict";
import { serveDashboard } from "@weir/flow/dashboard";
import { estimateFrom } from "../jobs/dashboard/queries/correlations.ts";
import { refuses, startWeir, succeeds, until } from "./support/command.ts";
import { apiAt, eventsAt } from "./support/dashboard_api.ts";
import { inputFlags } from "./support/market.ts";
import { filesUnder, scratch } from "./support/scratch.ts";

const tweet = (id: string, created_at: string, text: string, more = {}) =>
  JSON.stringify({ id, created_at, text, ...more });

Deno.test("a dashboard waits for its store, and follows one that is replaced", async () => {
  using folder = scratch();
  const out = `${folder.path}/out`;
  await using run = startWeir(["dashboard", "--out", "out", "--port", "0"], { cwd: folder.path });
  const url = await run.address("Dashboard"), get = apiAt(url), events = eventsAt(url);
  await run.says(/serving.db holds no results yet/);
  const { commands } = await get("status");
  const same = {
    has_trades: false,
    simulated_trades: false,
    has_prices: false,
    minutes_from: null,
    commands,
  };
  const noJobs = { sentiment: null, batch: null, trading: null };
  assert.deepEqual(await get("status"), {
    jobs: noJobs,
    simulated: false,
    empty: true,
    range: null,
    has_market: false,
    ...same,
  });
  for (const route of (await (await fetch(`${url}api`)).json()).routes) {
    if (route !== "events") {
      const query = /series|tweets|pairs/.test(route)
        ? "?symbol=A"
        : route === "prices"
        ? "?ticker=A"
        : "";
      await get(route + query);
    }
  }
  assert.deepEqual(filesUnder(folder.path), []);

  for (const [symbol, source] of [["ONE", "web"], ["TWO", "simulator"]]) {
    const lines = {
      tweets: [tweet("1", "2015-01-27T14:30:10Z", `$${symbol}`, { source })],
      prices: [],
    };
    await succeeds(["run", "sentiment", ...inputFlags(folder, lines), "--out", out]);
    assert.match((await events.next()).value.version, /^\w+$/);
    await until(async () => (await get("status")).jobs.sentiment?.state === "finished");
    assert.deepEqual(await get("status"), {
      jobs: { ...noJobs, sentiment: { state: "finished", error: null } },
      simulated: source === "simulator",
      empty: false,
      has_market: true,
      ...same,
      range: { from: Date.parse("2015-01-27T14:30Z"), to: Date.parse("2015-01-27T14:31Z") },
    });
    assert.deepEqual((await get("symbols")).symbols, [{ symbol, mentions: 1, has_prices: false }]);
    Deno.removeSync(out, { recursive: true });
  }
  run.kill("SIGINT");
  assert.equal((await run.ended).code, 0);
  await events.return();
});

Deno.test("any text is kept as it is, up to a length, and times may be written in several ways", async () => {
  using folder = scratch();
  const texts = ["$A \0 <b>'; -- 😀", "\ufeff$A \0", `$A ${"long ".repeat(9000)}`];
  const odd = `"'; DROP TABLE tweets; --`;
  const tweets = texts.map((text, i) =>
    tweet(`${i}`, `2015-01-0${i + 1}T10:00Z`, text, { ticker: odd })
  );
  await succeeds([
    "run",
    "sentiment",
    ...inputFlags(folder, { tweets, prices: [] }),
    "--out",
    folder.path,
  ]);
  await using dashboard = await serveDashboard({ out: folder.path, port: 0 });
  const get = apiAt(dashboard.url), kept = [`${texts[2]!.slice(0, 25_000)}…`, texts[1], texts[0]];
  for (const route of ["latest", "tweets?symbol=A", `tweets?symbol=${encodeURIComponent(odd)}`]) {
    assert.deepEqual((await get(route)).tweets.map((each) => each.text), kept, route);
  }
  assert.deepEqual((await get("symbols?prefix=%22")).symbols.map((each) => each.mentions), [3]);
  for (
    const at of ["2015-01-02", "2015-01-01T23:30-01:00", "2015-01-03T00:30+01:00", 1420156800000]
  ) {
    assert.equal((await get(`history?at=${at}`)).range.from, Date.UTC(2015, 0, 2), `${at}`);
  }
});

Deno.test("a wrong parameter is named, with what it could be", async () => {
  using folder = scratch();
  await using dashboard = await serveDashboard({ out: folder.path, port: 0 });
  const cases = {
    "series": /^symbol is required/,
    "series?symbol=": /^symbol cannot be ""/,
    [`series?symbol=${"A".repeat(201)}`]: /up to 200 characters/,
    "series?symbol=A&period=week": /period cannot be "week": expected one of minute, hour/,
    "series?symbol=A&from=2015-02-01&to=2015-01-01": /from must be before to/,
    "symbols?limit=10001": /limit cannot be "10001": expected a whole number from 1 to 10000/,
    "symbols?limit=0": /from 1 to/,
    "symbols?limit=1e3": /whole number/,
    "symbols?offset=-1": /whole number/,
    "symbols?limit=1&limit=2": /limit is given more than once/,
    "symbols?limt=1": /Unknown parameter "limt". This route takes: prefix, offset, limit/,
    "status?__proto__=1": /Unknown parameter/,
    "mood?span=constructor": /one of hour, day, month/,
    "history?at=2015": /epoch milliseconds, or a time/,
    "history?at=2015-02-30": /epoch milliseconds, or a time/,
    "history?at=99999999999999999": /epoch milliseconds, or a time/,
    "correlations?bars=4": /from 5 to 2000/,
  };
  for (const [path, message] of Object.entries(cases)) {
    const response = await fetch(`${dashboard.url}api/${path}`);
    assert.match((await response.json()).error, message, path);
    assert.equal(response.status, 400);
  }
});

Deno.test("an estimate has Fisher's interval, and none where it would mean nothing", () => {
  const of = (xs: number[], ys: number[]) =>
    estimateFrom(xs.map((x, i) => ({ sentiment_score_avg: x, price_return: ys[i]! })));
  // By hand: r = 0.8, atanh(0.8) = ln 3, and the standard error is 1 / sqrt(2).
  const { pairs, r, low, high, p } = of([1, 2, 3, 4, 5], [2, 1, 4, 3, 5]);
  assert.deepEqual([pairs, ...[r, low, high, p].map((each) => each!.toFixed(4))], [
    5,
    "0.8000",
    "-0.2796",
    "0.9862",
    "0.1203",
  ]);
  assert.deepEqual(of([1, 2, 3, 4, 5], [2, 4, 6, 8, 10]), {
    pairs: 5,
    r: 1,
    low: 1,
    high: 1,
    p: 0,
  });
  const none = { r: null, low: null, high: null, p: null };
  assert.deepEqual(of([1, 2, 3, 4], [2, 1, 4, 3]), { pairs: 4, ...none });
  assert.deepEqual(of([1, 1, 1, 1, 1], [2, 1, 4, 3, 5]), { pairs: 5, ...none });
});

Deno.test("a dashboard that can't start says why", async () => {
  using folder = scratch();
  using taken = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const here = { cwd: folder.path }, port = `${taken.addr.port}`;
  await refuses(["dashboard", "--port", port], /port \d+ of 127.0.0.1: it is in use.*--port/, here);
  await refuses(["dashboard", "--port", "70000"], /--port cannot be 70000/, here);
  await refuses(["dashboard", "--serving", "mysql://x/y"], /--serving cannot be a mysql/, here);
  await refuses(
    ["run", "sentiment", "--port", "0", "--serving", "none"],
    /Drop --serving none/,
    here,
  );
  const serving = folder.file("notes.txt", "This is no database. ".repeat(100));
  await refuses(
    ["dashboard", "--serving", serving, "--port", "0"],
    /Cannot read .*notes.txt: .*not a database/,
    here,
  );
  await using dashboard = await serveDashboard({ serving, port: 0 });
  const response = await fetch(`${dashboard.url}api/status`);
  assert.match((await response.json()).error, /not a database/);
  assert.equal(response.status, 503);
});

Deno.test("the heat map has the span's most mentioned, wherever they rank in their calendar hours", async () => {
  using folder = scratch();
  const burst = (time: string, symbol: string, count: number) =>
    Array.from(
      { length: count },
      (_, i) => tweet(`${symbol}${time}${i}`, `2015-01-27T${time}Z`, `$${symbol}`),
    );
  const others = Array.from(
    { length: 30 },
    (_, i) => `A${String.fromCharCode(65 + i % 26, 65 + i / 26)}`,
  );
  const tweets = [
    ...others.flatMap((symbol) => burst("10:05", symbol, 26)),
    ...burst("10:40", "LEAD", 25),
    ...others.slice(0, 7).flatMap((symbol) => burst("11:30", symbol, 1)),
  ];
  await succeeds([
    "run",
    "sentiment",
    ...inputFlags(folder, { tweets, prices: [] }),
    "--out",
    folder.path,
  ]);
  await using dashboard = await serveDashboard({ out: folder.path, port: 0 });
  const get = apiAt(dashboard.url), { rows } = await get("heatmap");
  assert.deepEqual(rows.map((row) => [row.symbol, row.mentions]), [
    ["LEAD", 25],
    ...others.slice(0, 7).map((symbol) => [symbol, 1]),
  ]);

  const { total, symbols } = await get("history?offset=29");
  assert.deepEqual([total, symbols.map((row) => row.mentions)], [31, [26, 25]]);
  const { stdout } = await succeeds(["run", "batch", "--out", folder.path]);
  assert.match(stdout, /Whether sentiment leads the price was not tested/);
});
