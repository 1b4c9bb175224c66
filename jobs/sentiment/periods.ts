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
  results: Results<R>;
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

export function neutralOf({ mentions, bullish, bearish }: Tally): number {
  return mentions - bullish - bearish;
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
    const parts: Stream<T> = direct ? records : levels.at(-1)?.results.final ?? records;
    const results = parts.keyBy((part) => part.key).window(windows)
      .aggregate(`${name}/${period}`, sums as Aggregators<T>, { early });
    levels.push({
      period,
      results: resultsOf(results, early) as unknown as Results<T & WindowOf<T["key"]>>,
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
      (tally) => ({
        symbol: tally.key,
        period,
        period_start: tally.start,
        mentions: tally.mentions,
        sentiment_score_avg: meanScore(tally),
        bullish_count: tally.bullish,
        bearish_count: tally.bearish,
        neutral_count: neutralOf(tally),
      }),
    )
  );
  const [minutes, hours] = levels.map((level) => level.results);
  return { ...together(tables), minutes: minutes!.final, hourUpdates: hours!.updates };
}

/** A window step's final and early results. Without `early`, one stream serves as both. */
export function resultsOf<R>(
  results: Stream<R> & { updates: Stream<NoInfer<R> & { final: boolean }> },
  early: Duration | undefined,
): Results<R> {
  return { final: results, updates: early === undefined ? results : results.updates };
}

export function rowsOf<R, T>({ final, updates }: Results<R>, row: (result: R) => T): Results<T> {
  const rows = final.map(row);
  return { final: rows, updates: updates === final ? rows : updates.map(row) };
}

export function together<T>([one, ...others]: Results<T>[]): Results<T> {
  const final = one!.final.union(...others.map((each) => each.final));
  if (one!.updates === one!.final) return { final, updates: final };
  return { final, updates: one!.updates.union(...others.map((each) => each.updates)) };
}
