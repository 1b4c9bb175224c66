import type { TableReader } from "@weir/flow";
import { SERVING } from "../../sentiment/serving.ts";
import { type Period, startOf } from "../page/periods.ts";
import type { SeriesPoint, SeriesReply } from "../replies.ts";

interface SeriesQuery {
  symbol: string;
  period?: Period;
  from?: number;
  to?: number;
  limit: number;
}

/** Fewer points than this make a poor chart. */
const ENOUGH_POINTS = 15;

/** A symbol's candles and mentions. Without a period, it takes the longest that fills a chart. */
export async function series(store: TableReader, query: SeriesQuery): Promise<SeriesReply> {
  if (query.period) return await seriesBy(store, query.period, query);
  let best = await seriesBy(store, "day", query);
  for (const period of ["hour", "minute"] as const) {
    if (best.more || best.points.length >= ENOUGH_POINTS) break;
    const shorter = await seriesBy(store, period, query);
    // Minutes expire, and then show less.
    if (shorter.points.length >= best.points.length) best = shorter;
  }
  return best;
}

async function seriesBy(
  store: TableReader,
  period: Period,
  { symbol, from, to, limit }: SeriesQuery,
): Promise<SeriesReply> {
  const selection = { prefix: [symbol, period], from, to, descending: true, limit: limit + 1 };
  const [candles, moods] = await Promise.all([
    store.select(SERVING.candles, selection),
    store.select(SERVING.mentions, selection),
  ]);
  const points = new Map<number, SeriesPoint>();
  const at = (period_start: number): SeriesPoint =>
    points.getOrInsert(period_start, { period_start, candle: null, mood: null });
  for (const { symbol: _s, period: _p, period_start, ...rest } of candles) {
    at(period_start).candle = rest;
  }
  for (const { symbol: _s, period: _p, period_start, ...rest } of moods) {
    at(period_start).mood = rest;
  }
  return {
    symbol,
    period,
    points: [...points.values()].sort((a, b) => a.period_start - b.period_start).slice(-limit),
    more: points.size > limit,
    later: to === undefined ? null : await endOfNext(store, [symbol, period], to, limit),
  };
}

/** The `to` that gives the next points from a time on, if there are any. */
async function endOfNext(
  store: TableReader,
  prefix: [symbol: string, period: Period],
  from: number,
  limit: number,
): Promise<number | null> {
  const rows = await Promise.all([
    store.select(SERVING.candles, { prefix, from, limit }),
    store.select(SERVING.mentions, { prefix, from, limit }),
  ]);
  const starts = [...new Set(rows.flat().map((row) => row.period_start))].sort((a, b) => a - b);
  const last = starts.slice(0, limit).at(-1);
  return last === undefined ? null : startOf(prefix[1], last, 1);
}
