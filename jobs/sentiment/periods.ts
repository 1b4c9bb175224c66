import {
  calendar,
  count,
  type Duration,
  first,
  last,
  max,
  min,
  type Stream,
  sum,
  tumbling,
  type WindowOf,
} from "@weir/flow";
import type { Price } from "./prices.ts";

const PERIODS = {
  minute: tumbling("1m"),
  hour: tumbling("1h"),
  day: tumbling("1d"),
  month: calendar("month"),
  year: calendar("year"),
};

/** The final rows of a table, and for serving its early ones too. */
export interface Results<T> {
  final: Stream<T>;
  updates: Stream<T>;
}

interface OfPeriod {
  symbol: string;
  period: string;
  period_start: number;
}

export interface PeriodMentions extends OfPeriod {
  mentions: number;
  sentiment_score_avg: number;
}

export interface Candle extends OfPeriod, Omit<Price, "trade_timestamp" | "daily"> {}

/** Some mentions of a symbol, and the sum of their scores. */
export interface Tally {
  key: string;
  mentions: number;
  scores: number;
}

export interface PeriodOptions {
  early?: Duration;
  /** Whether each period counts the mentions itself, so that it needn't wait for the shorter one. */
  direct?: boolean;
}

/** Each symbol's mentions in each period. Also gives the minutes' tallies, for other windows. */
export function mentionsByPeriod(
  mentions: Stream<Tally>,
  { early, direct }: PeriodOptions,
): Results<PeriodMentions> & { minutes: Stream<Tally> } {
  const levels: Stream<Tally>[] = [];
  const tables = Object.entries(PERIODS).map(([period, windows]) => {
    const tallies = (direct ? mentions : levels.at(-1) ?? mentions)
      .keyBy((tally) => tally.key)
      .window(windows)
      .aggregate(`mentions/${period}`, {
        mentions: sum((tally) => tally.mentions),
        scores: sum((tally) => tally.scores),
      }, { early });
    levels.push(tallies);
    return rowsOf(
      tallies,
      ({ key, start, mentions, scores }: Tally & WindowOf<string>) => ({
        symbol: key,
        period,
        period_start: start,
        mentions,
        sentiment_score_avg: scores / mentions,
      }),
    );
  });
  return { ...together(tables), minutes: levels[0]! };
}

export function candlesByPeriod(prices: Stream<Price>, { early }: PeriodOptions): Results<Candle> {
  return together(
    Object.entries(PERIODS).map(([period, windows]) => {
      const candles = prices.keyBy((price) => price.symbol).window(windows).aggregate(
        `candles/${period}`,
        {
          open: first((price) => price.open_price),
          high: max((price) => price.high_price),
          low: min((price) => price.low_price),
          close: last((price) => price.close_price),
          volume: sum((price) => price.volume),
          volumes: count((price) => price.volume !== null),
        },
        { early },
      );
      return rowsOf(candles, (candle) => ({
        symbol: candle.key,
        period,
        period_start: candle.start,
        open_price: candle.open,
        high_price: candle.high,
        low_price: candle.low,
        close_price: candle.close,
        volume: candle.volumes > 0 ? candle.volume : null,
      }));
    }),
  );
}

export function rowsOf<R, T>(
  results: Stream<R> & { updates: Stream<NoInfer<R> & { final: boolean }> },
  row: (result: R) => T,
): Results<T> {
  return { final: results.map(row), updates: results.updates.map(row) };
}

function together<T>([one, ...others]: Results<T>[]): Results<T> {
  return {
    final: one!.final.union(...others.map((each) => each.final)),
    updates: one!.updates.union(...others.map((each) => each.updates)),
  };
}
