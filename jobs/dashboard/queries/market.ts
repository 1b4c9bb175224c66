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
  HistoryReply,
  MoodReply,
  PeriodPlace,
  Range,
  SectorMoodsReply,
  TrendingReply,
} from "../replies.ts";
import {
  MAX_SYMBOLS,
  mostMentionedFirst,
  nearest,
  rangeOf,
  startsIn,
  TENTHS,
  topIn,
} from "./catalog.ts";

/** So many periods, up to and including the newest tweet's. */
export async function latest(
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

interface PeriodQuery {
  period: Exclude<Period, "minute">;
  at?: number;
}

export interface PageQuery {
  offset: number;
  limit: number;
}

/** The period around a time, or the newest tweet's, and the nearest ones that have tweets. */
async function periodAround(
  store: TableReader,
  { period, at }: PeriodQuery,
): Promise<PeriodPlace> {
  const step = period === "hour" ? "hour" : "day";
  const time = at ?? await nearest(store, step, { descending: true });
  if (time === undefined) return { range: null, previous: null, next: null };
  const range = { from: startOf(period, time), to: startOf(period, time, 1) };
  const [previous, next] = [
    await nearest(store, step, { to: range.from, descending: true }),
    await nearest(store, step, { from: range.to }),
  ].map((found) => found === undefined ? null : startOf(period, found));
  return { range, previous: previous!, next: next! };
}

export async function history(
  store: TableReader,
  { offset, limit, ...query }: PeriodQuery & PageQuery,
): Promise<HistoryReply> {
  const place = await periodAround(store, query);
  const all = place.range ? await topIn(store, query.period, place.range.from, MAX_SYMBOLS) : [];
  return { ...place, total: all.length, symbols: all.slice(offset, offset + limit) };
}

const SECTOR_PERIODS = 30;

export async function sectorMoods(
  store: TableReader,
  query: PeriodQuery,
): Promise<SectorMoodsReply> {
  const { period } = query, place = await periodAround(store, query), { range } = place;
  const recent = range && { from: startOf(period, range.from, 1 - SECTOR_PERIODS), to: range.to };
  const selection = { prefix: [period], ...recent, descending: true, limit: MAX_SYMBOLS };
  const rows = await store.select(SERVING.sectors, selection);
  const times = recent ? startsIn(period, recent) : [];
  const [any] = await store.select(SERVING.sectors, { prefix: ["hour"], limit: 1 });
  return {
    ...place,
    has_sectors: any !== undefined,
    times,
    sectors: [...Map.groupBy(rows, (row) => row.sector)].map(([sector, own]) => {
      const moods = new Map(
        own.map(({ sector: _s, period: _p, period_start, ...mood }) => [period_start, mood]),
      );
      return { sector, cells: times.map((time) => moods.get(time) ?? null) };
    }).sort((a, b) => a.sector < b.sector ? -1 : 1),
  };
}

const MAX_ALERTS = 100_000;

export async function alerts(
  store: TableReader,
  { from, to, offset, limit }: Partial<Range> & PageQuery,
): Promise<AlertsReply> {
  const query = { prefix: [SELL_OFF], from, to, descending: true, limit: MAX_ALERTS };
  const rows = await store.select(SERVING.alertsByTime, query);
  return {
    total: rows.length,
    alerts: rows.slice(offset, offset + limit).map(({ kind: _kind, ...alert }) => alert),
  };
}
