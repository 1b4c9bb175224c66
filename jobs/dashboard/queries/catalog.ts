/**
 * What a store holds: its time range and its symbols.
 *
 * @module
 */
import { setTimeout } from "node:timers/promises";
import type { TableReader } from "@weir/flow";
import { SERVING } from "../../sentiment/serving.ts";
import { type Period, startOf } from "../page/periods.ts";
import type { Range, SymbolMood, SymbolsReply } from "../replies.ts";

/** The most symbols that are read for one period or feed. All of the world's exchanges list fewer. */
export const MAX_SYMBOLS = 100_000;
/** Scores are counted by tenth, from -1 to 1. */
export const TENTHS = 21;
const MAX_YEARS = 50;

/** The start of the first or last period that has tweets, within the bounds. */
export async function nearest(
  store: TableReader,
  period: "minute" | "hour" | "day",
  where: { from?: number; to?: number; descending?: boolean },
): Promise<number | undefined> {
  const [row] = await store.select(SERVING.scores, { prefix: [period], ...where, limit: 1 });
  return row?.period_start;
}

/** What the tweets span, in the shortest periods that are still there at each end. */
export async function rangeOf(store: TableReader): Promise<Range | null> {
  let range: Range | null = null;
  for (const period of ["day", "hour", "minute"] as const) {
    const [first, last] = await Promise.all(
      [false, true].map((descending) => nearest(store, period, { descending })),
    );
    if (first === undefined || last === undefined) continue;
    // Minutes expire, so the oldest of them may be far from the start.
    const from: number =
      !range || startOf(period === "minute" ? "hour" : "day", first) === range.from
        ? first
        : range.from;
    range = { from, to: startOf(period, last, 1) };
  }
  return range;
}

/** In a live run, an hour's count may be written this long before its minutes' are. */
const SETTLING_MILLISECONDS = 200;

/** If some minutes have expired: the time from which they are all there. */
export async function minutesFrom(store: TableReader, all: Range | null): Promise<number | null> {
  const first = await nearest(store, "minute", {}), hour = await nearest(store, "hour", {});
  if (!all || hour === undefined) return null;
  if (first === undefined) return all.to;
  if (hour !== startOf("hour", first)) return hour < first ? first : null;
  const to = startOf("hour", hour, 1);
  const tweetsBy = async (period: Period): Promise<number> =>
    (await store.select(SERVING.scores, { prefix: [period], from: hour, to, limit: 60 * TENTHS }))
      .reduce((sum, row) => sum + row.tweets, 0);
  const whole = await tweetsBy("hour");
  if (first === hour || await tweetsBy("minute") >= whole) return null;
  if (all.to <= to) await setTimeout(SETTLING_MILLISECONDS);
  return await tweetsBy("minute") < whole ? first : null;
}

export function mostMentionedFirst(
  a: { symbol: string; mentions: number },
  b: { symbol: string; mentions: number },
): number {
  return b.mentions - a.mentions || (a.symbol < b.symbol ? -1 : 1);
}

/** The most mentioned symbols of an hour or a longer period. */
export async function topIn(
  store: TableReader,
  period: Exclude<Period, "minute">,
  start: number,
  limit: number,
): Promise<SymbolMood[]> {
  const query = { prefix: [period, start], greatest: "mentions", limit };
  const rows = await store.select(SERVING.mentionsByTime, query);
  return rows.map(({ period: _period, period_start: _start, ...mood }) => mood);
}

/** The starts of the periods that a range touches. */
export function startsIn(period: Period, { from, to }: Range): number[] {
  const starts: number[] = [];
  for (let at = startOf(period, from); at < to; at = startOf(period, at, 1)) starts.push(at);
  return starts;
}

/** The symbols that start with `prefix`, the most mentioned first. */
export async function symbols(
  store: TableReader,
  { prefix, offset, limit }: { prefix: string; offset: number; limit: number },
): Promise<SymbolsReply> {
  const within = { from: prefix, to: `${prefix}\u{10ffff}`, limit: MAX_SYMBOLS };
  const range = await rangeOf(store), mentions = new Map<string, number>();
  for (const year of range ? startsIn("year", range).slice(-MAX_YEARS) : []) {
    for (
      const row of await store.select(SERVING.mentionsByTime, { prefix: ["year", year], ...within })
    ) {
      mentions.set(row.symbol, row.mentions + (mentions.get(row.symbol) ?? 0));
    }
  }
  const [mentioned, priced] = await Promise.all(["tweets", "prices"].map(async (feed) => {
    const rows = await store.select(SERVING.symbols, { prefix: [feed], ...within });
    return new Set(rows.map((row) => row.symbol));
  }));
  const all = [...mentioned!.union(priced!)]
    .map((symbol) => ({
      symbol,
      mentions: mentions.get(symbol) ?? 0,
      has_prices: priced!.has(symbol),
    }))
    .sort(mostMentionedFirst);
  return { total: all.length, symbols: all.slice(offset, offset + limit) };
}

/** The symbols that have prices, the most mentioned first. They are few beside those of the tweets. */
export async function pricedSymbols(store: TableReader): Promise<{ symbol: string }[]> {
  const priced = await store.select(SERVING.symbols, { prefix: ["prices"], limit: MAX_SYMBOLS });
  const counted = await Array.fromAsync(priced, async ({ symbol }) => {
    const years = await store.select(SERVING.mentions, {
      prefix: [symbol, "year"],
      limit: MAX_YEARS,
    });
    return { symbol, mentions: years.reduce((sum, year) => sum + year.mentions, 0) };
  });
  return counted.sort(mostMentionedFirst);
}
