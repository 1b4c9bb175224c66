/**
 * Goes through each view of the dashboard, and compares what it shows with the lake.
 *
 * @module
 */
import assert from "node:assert/strict";
import Papa from "papaparse";
import { until } from "../support/command.ts";
import { DAY, HOUR, MINUTE, type truthOf } from "../support/market_truth.ts";
import { query, tableAt } from "../support/tables.ts";
import { shows, utc, type Visit } from "./visit.ts";

type Truth = ReturnType<typeof truthOf>;
const LENGTHS = { minute: MINUTE, hour: HOUR, day: DAY };

/** What a chart was given to draw, by series. */
export function drawn({ page }: Visit, id: string) {
  return page.evaluate(async (id) => {
    const { getInstanceByDom } = await import(new URL("assets/echarts.js", location.href).href);
    const chart = getInstanceByDom(document.querySelector(`#${id} .chart`));
    return chart.getOption().series.map((series) => series.data);
  }, id);
}

/** The rows of each page of a panel's list. It ends on the first page. */
export async function allRows({ page, rows }: Visit, id: string, row = "tbody tr") {
  const count = page.locator(`#${id} .count`);
  const turn = async (name: string) => {
    const button = page.locator(`#${id} [aria-disabled=false]`, { hasText: name });
    if (await button.count() === 0) return false;
    const before = await count.textContent();
    await button.click();
    await until(async () => await count.textContent() !== before);
    return true;
  };
  await count.waitFor();
  const all = await rows(`#${id} ${row}`);
  while (await turn("Next")) all.push(...await rows(`#${id} ${row}`));
  while (await turn("Previous"));
  return all;
}

/** A panel's download, as rows of text under their headings. */
export async function downloaded({ page }: Visit, id: string) {
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.locator(`#${id} button`, { hasText: "CSV" }).click(),
  ]);
  return Papa.parse(Deno.readTextFileSync(await download.path()), {
    header: true,
    skipEmptyLines: true,
  }).data;
}

export async function showsTweets({ rows }: Visit, id: string, tweets) {
  assert.ok(tweets.length > 0);
  await shows(
    () => rows(`#${id} li`),
    tweets.map((
      tweet,
    ) => [tweet.sentiment_score, tweet.text, new RegExp(`^${utc(tweet.created_at)}`)]),
  );
}

export async function checkOverview(visit: Visit, truth: Truth) {
  const { page, texts, rows, figures, press } = visit;
  const spans = [["1 hour", "minute", 60], ["24 hours", "hour", 24], [
    "30 days",
    "day",
    30,
  ]] as const;
  for (const [label, period, count] of spans) {
    await press(label);
    const to = await truth.end(LENGTHS[period]), from = to - count * LENGTHS[period];
    const { mentions, bullish_count: up, neutral_count, bearish_count: down } = await truth.mood(
      from,
      to,
    );
    await shows(() => figures("gauge"), { Bullish: up, Neutral: neutral_count, Bearish: down });
    await shows(() => texts("#gauge .index"), [50 + 50 * (up! - down!) / mentions!]);
    await shows(
      async () => (await drawn(visit, "spread"))[0].flatMap((bar) => bar.value || []),
      (await truth.scores(from, to)).map((row) => row.tweets),
    );
    const top = await truth.top(12, from, to), symbol = top[0]!.symbol as string;
    await shows(() => texts("#heat tbody th"), top.map((row) => row.symbol));
    await shows(
      () =>
        page.$$eval(
          "#heat tbody tr:first-child td a",
          (cells) => cells.map((cell) => /, (.*): (\S+) in (\S+)/.exec(cell.title)!.slice(1)),
        ),
      (await truth.moods(symbol, period, from, to)).map((row) => [
        utc(row.period_start, period === "day" ? 10 : 16),
        row.sentiment_score_avg,
        row.mentions,
      ]),
    );
  }
  assert.match((await texts("#gauge"))[0]!, /50 \+ 50 × \(bullish − bearish\) ÷ all tweets/);
  const end = await truth.end(MINUTE);
  await shows(
    () => rows("#trending tbody tr"),
    (await truth.top(10, end - 10 * MINUTE, end))
      .map((row) => [row.symbol, "", row.mentions, row.sentiment_score_avg]),
  );
  await showsTweets(visit, "latest", await truth.tweets(20));
}

export async function checkAlerts({ rows }: Visit, truth: Truth) {
  const alerts = await truth.alerts(20);
  assert.ok(alerts.length > 0);
  await shows(
    () => rows("#alerts tbody tr"),
    alerts.map((
      row,
    ) => [
      row.symbol,
      utc(row.bar_time, 16),
      row.price_return,
      row.sentiment_score_avg,
      row.mentions,
    ]),
  );
}

/** `at` is an hour that has tweets. */
export async function checkHistory(visit: Visit, truth: Truth, at: number) {
  const { page, rows, press, open } = visit;
  const ranks = async (from: number, length: number) =>
    shows(
      () => rows("#history tbody tr"),
      (await truth.top(50, from, from + length)).map((row) => [
        row.symbol,
        "",
        row.mentions,
        row.sentiment_score_avg,
        row.bullish_count,
        row.neutral_count,
        row.bearish_count,
      ]),
    );
  await open("History");
  await ranks(await truth.end(DAY) - DAY, DAY);
  await page.getByLabel("Date").fill(utc(at, 10));
  await ranks(at - at % DAY, DAY);
  await press("Hour");
  await page.getByRole("combobox", { name: "Hour" }).selectOption(utc(at, 16).slice(11));
  await ranks(at, HOUR);
  await page.reload();
  await ranks(at, HOUR);
}

export async function checkSymbol(visit: Visit, truth: Truth, symbol: string, periods: string[]) {
  const { page, texts, figures, press, open } = visit;
  await open("Symbol");
  await page.getByLabel("Find a symbol").fill(`$${symbol.toLowerCase()}`);
  await page.keyboard.press("Enter");
  await shows(() => texts("h1"), [symbol]);
  await showsTweets(visit, "tweets", await truth.tweets(50, symbol));
  for (const period of periods) {
    await press(period[0]!.toUpperCase() + period.slice(1));
    const moods = await truth.moods(symbol, period), candles = await truth.candles(symbol, period);
    const pairs = (rows, field: string) => rows.map((row) => [row.period_start, row[field]]);
    const rounded = (rows) => rows.map(([time, value]) => [time, value.toFixed(6)]);
    await shows(async () => {
      const series = await drawn(visit, "series");
      return [...series.slice(0, 5), rounded(series[5])];
    }, [
      candles.map((
        row,
      ) => [row.period_start, row.open_price, row.close_price, row.low_price, row.high_price]),
      pairs(candles, "volume"),
      ...["bearish_count", "neutral_count", "bullish_count"].map((field) => pairs(moods, field)),
      pairs(moods, "sentiment_score_avg"),
    ]);
    await press("All");
    const all = (await truth.top(100_000)).find((row) => row.symbol === symbol)!;
    await shows(() => figures("series"), {
      Close: candles.at(-1)!.close_price,
      Mentions: all.mentions,
      Sentiment: all.sentiment_score_avg,
      Bullish: all.bullish_count,
      Neutral: all.neutral_count,
      Bearish: all.bearish_count,
    });
  }
}

/** Clicks the point at a time in a symbol's chart. */
export async function checkPoint(
  visit: Visit,
  truth: Truth,
  symbol: string,
  period: keyof typeof LENGTHS,
  at: number,
) {
  const position = await visit.page.evaluate(async (at) => {
    const { getInstanceByDom } = await import(new URL("assets/echarts.js", location.href).href);
    const chart = getInstanceByDom(document.querySelector("#series .chart"));
    return { x: chart.convertToPixel({ xAxisIndex: 0 }, at), y: 100 };
  }, at);
  await visit.page.locator("#series .chart").click({ position });
  await showsPoint(visit, truth, symbol, period, at);
}

export async function showsPoint(
  visit: Visit,
  truth: Truth,
  symbol: string,
  period: keyof typeof LENGTHS,
  at: number,
) {
  await shows(() => visit.texts("#tweets h2"), [
    `The ${period} ${utc(at, period === "day" ? 10 : 16)}`,
  ]);
  await showsTweets(visit, "tweets", await truth.tweets(50, symbol, at, at + LENGTHS[period]));
}

export async function checkCorrelations(visit: Visit, truth: Truth, symbol: string) {
  const { texts, press, open } = visit;
  await open("Correlations");
  for (const bars of [30, 100]) {
    await press(bars === 30 ? "30 bars" : "100");
    await press(symbol);
    for (const [which, first] of [["same_bar", 1], ["next_bar", 5]] as const) {
      const estimates = await truth.estimates(bars, which);
      assert.ok(estimates.length > 5);
      await shows(
        async () =>
          (await allRows(visit, "correlations")).filter((row) => row[first] !== "–")
            .sort((a, b) => a[0]! < b[0]! ? -1 : 1)
            .map((
              row,
            ) => [
              row[0],
              row[first],
              ...row[first + 1]!.split(" to "),
              row[first + 2],
              row[first + 3] === "Noise",
            ]),
        estimates.map((
          { symbol, r, low, high, pairs },
        ) => [symbol, r, low, high, pairs, low! < 0 && high! > 0]),
      );
      const pairs = await truth.pairs(symbol, bars, which);
      await shows(() => texts(`#${which} header .fine`), [
        new RegExp(`95% interval .*, ${pairs.length} pairs$`),
      ]);
      await shows(() => drawn(visit, which), [
        pairs.map((row) => [row.sentiment_score_avg, row.price_return]),
      ]);
    }
  }
  const byR = (await truth.estimates(100, "next_bar")).map((row) => row.r as number).sort((a, b) =>
    b - a
  );
  for (const order of [byR, byR.toReversed()]) {
    await press("Next bar: r" + (order === byR ? "" : " ↓"));
    await shows(
      async () => (await allRows(visit, "correlations")).slice(0, byR.length).map((row) => row[5]),
      order,
    );
  }
}

export async function checkLeadLag(visit: Visit, lake: string, symbol: string) {
  const rows = await query(`FROM ${tableAt(`${lake}/gold/lead_lag`)} ORDER BY symbol, lag`);
  const leads = rows.filter((row) => row.lag > 0 && row.p_value !== null);
  const passed = leads.filter((row) => row.p_value < 0.05).length;
  await shows(() => visit.texts(".answer"), [
    new RegExp(`Of ${leads.length} estimates, ${passed} ha`),
  ]);
  const strongest = (symbol) =>
    leads.filter((row) => row.symbol === symbol).sort((a, b) => a.p_value - b.p_value)[0];
  await shows(
    async () =>
      (await allRows(visit, "predictions")).filter((row) => row[7] !== "–")
        .sort((a, b) => a[0]! < b[0]! ? -1 : 1).map((row) => [0, 1, 2, 6, 7, 9].map((i) => row[i])),
    rows.filter((row) => row.predictions).map(
      ({ symbol, predictions, accuracy, baseline_accuracy }) => {
        const { lag, correlation } = strongest(symbol) ?? { lag: "–", correlation: "–" };
        return [symbol, lag, correlation, predictions, accuracy, baseline_accuracy];
      },
    ),
  );
  // A list of up to ten rows has no search.
  if (rows.filter((row) => row.lag === 0).length > 10) {
    await visit.page.getByLabel("Search Leads").fill(symbol.toLowerCase());
  }
  await visit.press(symbol);
  const own = rows.filter((row) => row.symbol === symbol);
  await shows(
    async () =>
      (await drawn(visit, "lags")).map((series) => series.map((point) => point.value ?? point)),
    ["correlation", "correlation_low", "correlation_high"].map((name) =>
      own.map((row) => row[name])
    ),
  );
}

export async function checkSectors(visit: Visit, lake: string) {
  const ofDay = (day: string) =>
    query(`SELECT sector, mentions, sentiment_score_avg FROM ${tableAt(`${lake}/gold/sectors`)}
      WHERE period = 'day' AND period_start::DATE = '${day}' ORDER BY mentions DESC, sector`);
  await visit.open("Sectors");
  const cell = visit.page.locator("#sector-heat td a").first();
  const [, day] = /, ([\d-]+): /.exec((await cell.getAttribute("title"))!)!;
  await cell.click();
  await shows(
    async () => (await visit.rows("#sector-moods tbody tr")).map((row) => [row[0], row[2], row[3]]),
    (await ofDay(day)).map(Object.values),
  );
}

export async function checkBacktest(visit: Visit, lake: string, symbol: string) {
  const table = tableAt(`${lake}/gold/backtest`),
    names = ["rule_return", "hold_return", "shuffled_return"];
  const totals = await query(
    `SELECT symbol, ${
      names.map((name) => `arg_max(${name}, bar_time) AS ${name}`)
    } FROM ${table} GROUP BY 1 ORDER BY 1`,
  );
  await visit.page.evaluate(() => location.hash = "#/backtest");
  await shows(
    async () => (await allRows(visit, "backtest")).map((row) => row.slice(0, 4)),
    totals.map(Object.values),
  );
  await shows(
    async () => (await visit.texts(".answer"))[0].match(/[+−]?[\d.]+%/g).slice(0, 3),
    names.map((name) => totals.reduce((sum, row) => sum + row[name], 0) / totals.length),
  );
  await visit.press(symbol);
  const rows = await query(
    `SELECT epoch_ms(bar_time) AS t, * FROM ${table} WHERE symbol = '${symbol}' ORDER BY 1`,
  );
  await shows(
    () => drawn(visit, "equity"),
    names.map((name) => rows.map((row) => [row.t, row[name]])),
  );
}
