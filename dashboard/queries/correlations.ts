import { setImmediate } from "node:timers/promises";
import { errorFunction } from "simple-statistics";
import type { TableReader } from "../../connectors/table_reader.ts";
import { correlation } from "../../jobs/sentiment/correlation.ts";
import { SERVING } from "../../jobs/sentiment/serving.ts";
import type { CorrelationsReply, Estimate, Evidence, Pair, PairsReply } from "../replies.ts";
import { allSymbols } from "./catalog.ts";

const LEVEL = 0.05;
/** The normal distribution has 95% within so many standard deviations. */
const Z = 1.959964;

/** The interval and the two-sided p come from Fisher's transformation. */
export function estimateOf(points: readonly Omit<Pair, "bar_time">[]): Estimate {
  const pairs = points.length;
  const r = correlation(points, (each) => each.sentiment_score_avg, (each) => each.price_return);
  if (r === null) return { pairs, r, low: null, high: null, p: null };
  const z = Math.atanh(r), error = 1 / Math.sqrt(pairs - 3);
  const [low, high] = [Math.tanh(z - Z * error), Math.tanh(z + Z * error)];
  const p = Math.abs(r) === 1 ? 0 : 1 - errorFunction(Math.abs(z) / error / Math.SQRT2);
  return { pairs, r, low, high, p: Math.min(1, p) };
}

/** Pairs the returns of a symbol's last bars with the sentiment of that bar, and of the one before. */
export async function pairs(
  store: TableReader,
  { symbol, bars }: { symbol: string; bars: number },
): Promise<PairsReply> {
  const selection = { series: [symbol], descending: true, limit: bars + 1 };
  const rows = await store.select(SERVING.signals, selection);
  const [same_bar, next_bar] = [0, 1].map((back) => {
    const points = rows.slice(0, bars).flatMap(({ bar_time, price_return }, index): Pair[] => {
      const sentiment_score_avg = rows[index + back]?.sentiment_score_avg ?? null;
      return sentiment_score_avg === null ? [] : [{ bar_time, sentiment_score_avg, price_return }];
    }).reverse();
    return { ...estimateOf(points), points };
  });
  return { symbol, same_bar: same_bar!, next_bar: next_bar! };
}

export async function correlations(
  store: TableReader,
  { bars, offset, limit }: { bars: number; offset: number; limit: number },
): Promise<CorrelationsReply> {
  const priced = (await allSymbols(store)).filter((each) => each.has_prices);
  const found: { symbol: string; same: Estimate; next: Estimate }[] = [];
  for (const { symbol } of priced.slice(offset, offset + limit)) {
    const { same_bar: { points: _same, ...same }, next_bar: { points: _next, ...next } } =
      await pairs(store, { symbol, bars });
    found.push({ symbol, same, next });
    // A job's coordinator may share this thread.
    await setImmediate();
  }
  const estimates =
    found.flatMap(({ same, next }) => [same, next]).filter((each) => each.p !== null)
      .length;
  // Among many estimates, some pass the usual level by chance. Bonferroni's level allows for that.
  const judged = (estimate: Estimate): Estimate & { evidence: Evidence } => {
    const p = estimate.p ?? 1;
    const evidence = p >= LEVEL ? "none" : p < LEVEL / estimates ? "clear" : "weak";
    return { ...estimate, evidence };
  };
  return {
    total: priced.length,
    estimates,
    rows: found.map(({ symbol, same, next }) => ({
      symbol,
      same_bar: judged(same),
      next_bar: judged(next),
    })),
  };
}
