import assert from "node:assert/strict";
import { serveDashboard } from "@weir/flow/dashboard";
import { DAY, HOUR, MINUTE, truthOf } from "./market_truth.ts";
import { assertSameRows } from "./tables.ts";

/** Makes a function that gives a route's reply, and asserts that there is one. */
export function apiAt(url: string) {
  return async (path: string) => {
    const response = await fetch(`${url}api/${path}`), reply = await response.json();
    assert.equal(response.status, 200, `${path}: ${reply.error}`);
    return reply;
  };
}

/** The data of a stream's events, without its pings. */
export async function* eventsAt(url: string) {
  const { body } = await fetch(`${url}api/events`);
  let text = "";
  for await (const chunk of body!.pipeThrough(new TextDecoderStream())) {
    const events = (text + chunk).split("\n\n");
    text = events.pop()!;
    for (const event of events.filter((each) => !each.includes("event: ping"))) {
      yield JSON.parse(/^data: (.*)$/m.exec(event)![1]!);
    }
  }
}

function same(actual, expected, what: string) {
  assert.ok(expected.length > 0, what);
  assertSameRows(actual, expected, what);
}

/** Asserts that each route, reading only this store, agrees with the lake of a finished run. */
export async function assertApiMatchesLake(serving: string, out: string, symbol: string) {
  await using dashboard = await serveDashboard({ serving, port: 0 });
  const get = apiAt(dashboard.url), truth = truthOf(out), end = await truth.end(MINUTE);

  const { range, simulated, empty } = await get("status");
  assert.deepEqual([range.to, simulated, empty], [end, false, false]);
  const top = await truth.top(1000), counts = ({ symbol, mentions }) => ({ symbol, mentions });
  same((await get("symbols")).symbols, top.map(counts), "symbols");
  same((await get("trending")).symbols, await truth.top(10, end - 10 * MINUTE, end), "trending");
  same((await get("latest")).tweets, await truth.tweets(20), "latest");
  same(
    (await get("alerts?limit=1000")).alerts.sort((a, b) =>
      b.bar_time - a.bar_time || (a.symbol < b.symbol ? -1 : 1)
    ),
    await truth.alerts(1000),
    "alerts",
  );

  const spans = [["hour", MINUTE, 60], ["day", HOUR, 24], ["month", DAY, 30]] as const;
  for (const [span, length, count] of spans) {
    const to = await truth.end(length), from = to - count * length;
    const mood = await get(`mood?span=${span}`);
    const { mentions: tweets, sentiment_score_avg: _, ...labels } = await truth.mood(from, to);
    const fear_and_greed = 50 + 50 * (labels.bullish_count! - labels.bearish_count!) / tweets!;
    same([mood], [{ range: { from, to }, tweets, ...labels, fear_and_greed }], `mood of ${span}`);
    same(mood.scores.filter((each) => each.tweets), await truth.scores(from, to), "scores");

    const { period, times, rows } = await get(`heatmap?span=${span}&limit=5`);
    assert.deepEqual(
      rows.map((row) => row.symbol),
      (await truth.top(5, from, to)).map((row) => row.symbol),
    );
    for (const { symbol, cells } of rows) {
      same(
        cells.flatMap((cell, i) => cell ? [{ period_start: times[i], ...cell }] : []),
        (await truth.moods(symbol, period, from, to)).map((
          { period_start, mentions, sentiment_score_avg },
        ) => ({ period_start, mentions, sentiment_score_avg })),
        `heat of ${symbol}`,
      );
    }
  }

  for (const [period, length] of [["hour", HOUR], ["day", DAY]] as const) {
    const last = await get(`history?period=${period}`);
    assert.deepEqual([last.range.to, last.next], [await truth.end(length), null]);
    const { symbols, next } = await get(`history?period=${period}&at=${last.previous + 1}`);
    same(symbols, await truth.top(20, last.previous, last.previous + length), `top of ${period}`);
    assert.equal(next, last.range.from);
  }

  for (const period of ["minute", "hour", "day", "month", "year"]) {
    const { points, more } = await get(`series?symbol=${symbol}&period=${period}`);
    const parts = (part: string) =>
      points.flatMap((point) => point[part] ? [{ ...point, ...point[part] }] : []);
    same(parts("mood"), await truth.moods(symbol, period), `moods by ${period}`);
    same(parts("candle"), await truth.candles(symbol, period), `candles by ${period}`);
    assert.equal(more, false);
  }
  const { points: days } = await get(`series?symbol=${symbol}&period=day`);
  const page = await get(`series?symbol=${symbol}&period=day&limit=3&to=${days[5].period_start}`);
  assert.deepEqual([page.points, page.more], [days.slice(2, 5), true]);
  const from = days[3].period_start, to = from + DAY;
  same(
    (await get(`tweets?symbol=${symbol}&from=${from}&to=${to}&limit=200`)).tweets,
    await truth.tweets(200, symbol, from, to),
    "tweets",
  );

  for (const which of ["same_bar", "next_bar"] as const) {
    const estimates = (await get("correlations?bars=8")).rows
      .map((row) => ({ symbol: row.symbol, ...row[which] })).filter(({ r }) => r !== null)
      .sort((a, b) => a.symbol < b.symbol ? -1 : 1);
    same(estimates, await truth.estimates(8, which), which);
    const pairs = await get(`pairs?symbol=${symbol}&bars=8`);
    same(pairs[which].points, await truth.pairs(symbol, 8, which), `pairs of ${which}`);
  }
}
