/**
 * Views across all symbols.
 *
 * @module
 */
import type { TableReader } from "@weir/flow";
import { SELL_OFF, SERVING } from "../../sentiment/serving.ts";
import { TRENDING_MINUTES, TRENDING_SYMBOLS } from "../../sentiment/trending.ts";
import { type Period, type Span, SPANS, startOf } from "../page/periods.ts";
import type {
  AlertsReply,
  HeatMapReply,
  HistoryReply,
  MoodReply,
  Range,
  TrendingReply,
} from "../replies.ts";
import { mostMentionedFirst, nearest, rangeOf, startsIn, topIn } from "./catalog.ts";

const TENTHS = 21;

/** So many periods, up to and including the newest tweet's. */
async function latest(
  store: TableReader,
  { period, count }: { period: Period; count: number },
): Promise<Range | null> {
  const all = await rangeOf(store);
  return all &&
    { from: startOf(period, all.to - 1, 1 - count), to: startOf(period, all.to - 1, 1) };
}

export async function mood(store: TableReader, { span }: { span: Span }): Promise<MoodReply> {
  const { period, count } = SPANS[span], range = await latest(store, SPANS[span]);
  const rows = range
    ? await store.select(SERVING.scores, { prefix: [period], ...range, limit: TENTHS * count })
    : [];
  const tweetsWith = (test: (tenths: number) => boolean): number =>
    rows.reduce((sum, row) => test(row.tenths) ? sum + row.tweets : sum, 0);
  const tweets = tweetsWith(() => true);
  const bullish = tweetsWith((tenths) => tenths > 0), bearish = tweetsWith((tenths) => tenths < 0);
  return {
    range,
    tweets,
    bullish_count: bullish,
    bearish_count: bearish,
    neutral_count: tweets - bullish - bearish,
    fear_and_greed: tweets > 0 ? 50 + 50 * (bullish - bearish) / tweets : null,
    scores: Array.from({ length: TENTHS }, (_, index) => ({
      score: (index - 10) / 10,
      tweets: tweetsWith((tenths) => tenths === index - 10),
    })),
  };
}

/** The window that ends with the newest tweet's minute. A replay may only have got to an earlier one. */
export async function trending(store: TableReader): Promise<TrendingReply> {
  const range = await latest(store, { period: "minute", count: TRENDING_MINUTES });
  for (let back = 0; range && back < TRENDING_MINUTES; back++) {
    const [from, to] = [startOf("minute", range.from, -back), startOf("minute", range.to, -back)];
    const rows = await store.select(SERVING.trending, { prefix: [to], limit: TRENDING_SYMBOLS });
    const symbols = rows.map(({ window_start: _s, window_end: _e, rank: _r, ...mood }) => mood);
    // Ranks are written one by one, so a symbol that moves may be seen twice.
    const once = new Map(symbols.reverse().map((mood) => [mood.symbol, mood]));
    if (once.size > 0) {
      return { range: { from, to }, symbols: [...once.values()].sort(mostMentionedFirst) };
    }
  }
  return { range, symbols: [] };
}

export async function heatMap(
  store: TableReader,
  { span, limit }: { span: Span; limit: number },
): Promise<HeatMapReply> {
  const { period, count } = SPANS[span], range = await latest(store, SPANS[span]);
  if (!range) return { period, times: [], rows: [] };
  // Two or three longer periods cover the span, and ranking those reads far fewer rows. They may
  // lag in a replay, so the trending symbols have a say too.
  const candidates = (await trending(store)).symbols;
  for (const start of startsIn(span, range)) {
    candidates.push(...await topIn(store, span, start, 2 * limit));
  }
  const times = startsIn(period, range), symbols = new Set(candidates.map((mood) => mood.symbol));
  const rows = await Promise.all([...symbols].map(async (symbol) => {
    const query = { prefix: [symbol, period], ...range, limit: count };
    const found = await store.select(SERVING.mentions, query);
    const cells = times.map((time) => {
      const cell = found.find((each) => each.period_start === time);
      return cell
        ? { mentions: cell.mentions, sentiment_score_avg: cell.sentiment_score_avg }
        : null;
    });
    return { symbol, mentions: found.reduce((sum, row) => sum + row.mentions, 0), cells };
  }));
  const mentioned = rows.filter((row) => row.mentions > 0);
  return { period, times, rows: mentioned.sort(mostMentionedFirst).slice(0, limit) };
}

export async function history(
  store: TableReader,
  { period, at, limit }: { period: Exclude<Period, "minute">; at?: number; limit: number },
): Promise<HistoryReply> {
  const step = period === "hour" ? "hour" : "day";
  const time = at ?? await nearest(store, step, { descending: true });
  if (time === undefined) return { range: null, previous: null, next: null, symbols: [] };
  const range = { from: startOf(period, time), to: startOf(period, time, 1) };
  const [previous, next] = [
    await nearest(store, step, { to: range.from, descending: true }),
    await nearest(store, step, { from: range.to }),
  ].map((found) => found === undefined ? null : startOf(period, found));
  const symbols = await topIn(store, period, range.from, limit);
  return { range, previous: previous!, next: next!, symbols };
}

export async function alerts(
  store: TableReader,
  bounds: { from?: number; to?: number; limit: number },
): Promise<AlertsReply> {
  const query = { prefix: [SELL_OFF], ...bounds, descending: true };
  const rows = await store.select(SERVING.alertsByTime, query);
  return { alerts: rows.map(({ kind: _kind, ...alert }) => alert) };
}
