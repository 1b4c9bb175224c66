/**
 * What the serving store has counted of a symbol, in a range or in a bar.
 *
 * @module
 */
import type { TableReader } from "@weir/flow";
import { SERVING } from "../../sentiment/serving.ts";
import { PERIODS, startOf } from "../page/periods.ts";
import type { Range } from "../replies.ts";
import { minutesFrom, rangeOf } from "./catalog.ts";

export interface Counted {
  mentions: number;
  sentiment_score_avg: number | null;
}

/** A range of more periods than this isn't added up. */
const MOST_PERIODS = 2000;

/** The mean of some means. */
export function sumOf(parts: readonly (Counted & { weight?: number })[]): Counted {
  let mentions = 0, weights = 0, scores = 0;
  for (const { mentions: count, sentiment_score_avg: score, weight = count } of parts) {
    mentions += count;
    weights += weight;
    scores += weight * score!;
  }
  return { mentions, sentiment_score_avg: mentions > 0 ? scores / weights : null };
}

/** Unknown unless the range is made of whole periods that haven't expired. */
export async function countedIn(
  store: TableReader,
  symbol: string,
  { from, to }: Range,
): Promise<Counted | undefined> {
  const period = PERIODS.findLast((each) => [from, to].every((at) => startOf(each, at) === at));
  if (!period) return undefined;
  if (period === "minute" && from < (await minutesFrom(store, await rangeOf(store)) ?? -Infinity)) {
    return undefined;
  }
  const query = { prefix: [symbol, period], from, to, limit: MOST_PERIODS };
  const rows = await store.select(SERVING.mentions, query);
  return rows.length < MOST_PERIODS ? sumOf(rows) : undefined;
}

/**
 * A bar counts from the bar before it, up to and including its own time. That one has no row if it
 * was the symbol's first or has expired, and the range is then open at its start.
 */
export async function barAt(
  store: TableReader,
  symbol: string,
  time: number,
): Promise<{ range: Range; counted: Counted }> {
  const query = { prefix: [symbol], to: time + 1, descending: true, limit: 2 };
  const [signals, alerts] = await Promise.all([
    store.select(SERVING.signals, query),
    store.select(SERVING.alerts, query),
  ]);
  const bar = [signals[0], alerts[0]].find((row) => row?.bar_time === time);
  const before = signals.find((row) => row.bar_time < time);
  return {
    range: { from: bar ? (before?.bar_time ?? -Infinity) + 1 : time, to: time + 1 },
    counted: {
      mentions: bar?.mentions ?? 0,
      sentiment_score_avg: bar?.sentiment_score_avg ?? null,
    },
  };
}
