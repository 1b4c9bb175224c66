import {
  type Aggregator,
  type Aggregators,
  calendar,
  type Duration,
  type Key,
  type Row,
  type Stream,
  sum,
  tumbling,
  type WindowOf,
  type WindowResults,
} from "@weir/flow";
import type { RuledTweet } from "./scoring.ts";
import type { MOOD } from "./tables.ts";

export const PERIODS = {
  minute: tumbling("1m"),
  hour: tumbling("1h"),
  day: tumbling("1d"),
  month: calendar("month"),
  year: calendar("year"),
};

type Period = keyof typeof PERIODS;

/** The final rows of a table, and for serving its early ones too. */
export interface Results<T> {
  final: Stream<T>;
  updates: Stream<T>;
}

interface Level<R> {
  period: string;
  results: WindowResults<R, unknown>;
}

export interface OfPeriod {
  symbol: string;
  period: string;
  period_start: number;
}

export interface PeriodMentions extends OfPeriod, Row<typeof MOOD> {}

/** Some mentions of a symbol, the sum of their scores, and how many lean each way. */
export interface Tally {
  key: string;
  mentions: number;
  scores: number;
  bullish: number;
  bearish: number;
  /** In a run with weights: their sum. Each score is then multiplied by its weight. */
  weights?: number;
}

/** One mention in a tweet. */
export function tallyOf(key: string, { sentiment_score, label, weight = 1 }: RuledTweet): Tally {
  return {
    key,
    mentions: 1,
    scores: weight * sentiment_score,
    bullish: label === "bullish" ? 1 : 0,
    bearish: label === "bearish" ? 1 : 0,
    weights: weight,
  };
}

export function meanScore({ scores, weights, mentions }: Tally): number {
  return scores / (weights ?? mentions);
}

type TallySums = { [N in keyof Omit<Tally, "key">]: Aggregator<Tally, number> };

/** A run without weights has no sum of them, as its stored windows may have none. */
export function tallySums(weighted: boolean): TallySums {
  return {
    mentions: sum((tally) => tally.mentions),
    scores: sum((tally) => tally.scores),
    bullish: sum((tally) => tally.bullish),
    bearish: sum((tally) => tally.bearish),
    ...weighted && { weights: sum((tally: Tally) => tally.weights) },
  };
}

/** Adds a tally to a row, in the tables' terms. */
export function withMood<R extends object>(row: R, tally: Tally): R & Row<typeof MOOD> {
  const { mentions, bullish, bearish } = tally;
  return Object.assign(row, {
    mentions,
    sentiment_score_avg: meanScore(tally),
    bullish_count: bullish,
    bearish_count: bearish,
    neutral_count: mentions - bullish - bearish,
  });
}

export interface PeriodOptions {
  early?: Duration;
  /** Whether each period counts the mentions itself, so that it needn't wait for the shorter one. */
  direct?: boolean;
}

/** Adds up some of the records' numbers, by their key, in each period from the minute on. */
export function sumsByPeriod<T extends { key: Key }>(
  name: string,
  records: Stream<T>,
  sums: { [N in keyof Omit<T, "key">]: Aggregator<T, number> },
  { early, direct, longest = "year" }: PeriodOptions & { longest?: Period },
): Level<T & WindowOf<T["key"]>>[] {
  const levels: Level<T & WindowOf<T["key"]>>[] = [];
  for (const [period, windows] of Object.entries(PERIODS)) {
    const parts: Stream<T> = direct ? records : levels.at(-1)?.results ?? records;
    const results = parts.keyBy((part) => part.key).window(windows)
      .aggregate(`${name}/${period}`, sums as Aggregators<T>, { early });
    levels.push({
      period,
      results: results as unknown as WindowResults<T & WindowOf<T["key"]>, T>,
    });
    if (period === longest) break;
  }
  return levels;
}

/** Each symbol's mentions in each period. Also gives two of the periods alone, for other steps. */
export function mentionsByPeriod(
  mentions: Stream<Tally>,
  options: PeriodOptions & { weighted: boolean },
): Results<PeriodMentions> & { minutes: Stream<Tally>; hourUpdates: Stream<Tally> } {
  const levels = sumsByPeriod<Tally>("mentions", mentions, tallySums(options.weighted), options);
  const tables = levels.map(({ period, results }) =>
    rowsOf(
      results,
      (tally) => withMood({ symbol: tally.key, period, period_start: tally.start }, tally),
    )
  );
  const [minutes, hours] = levels.map((level) => level.results);
  return { ...together(tables), minutes: minutes!, hourUpdates: hours!.updates };
}

export function rowsOf<R, T>(
  results: Stream<R> & { updates: Stream<NoInfer<R> & { final: boolean }> },
  row: (result: R) => T,
): Results<T> {
  return { final: results.map(row), updates: results.updates.map(row) };
}

export function together<T>([one, ...others]: Results<T>[]): Results<T> {
  return {
    final: one!.final.union(...others.map((each) => each.final)),
    updates: one!.updates.union(...others.map((each) => each.updates)),
  };
}
