import type { CoProcess } from "@weir/flow";
import type { BarPrice } from "./bar_prices.ts";
import type { BarEnd } from "./bars.ts";
import { correlation } from "./correlation.ts";

/** One bar of one symbol, beside the mentions since the bar before it. */
export interface Signal {
  /** In upper case. */
  symbol: string;
  /** The time of the bar's last price, in epoch milliseconds. */
  bar_time: number;
  /** That price's close. */
  close_price: number;
  /** Since the bar before, as a fraction. With `--benchmark`, net of that symbol's. */
  price_return: number;
  /** How many there were after the bar before, up to and including `bar_time`. */
  mentions: number;
  /** Their mean score, if there were any. */
  sentiment_score_avg: number | null;
  /** Over the last 30 bars: the correlation of sentiment with the return. */
  corr_sentiment_return: number | null;
  /** That of sentiment with the next bar's return. */
  corr_sentiment_next_return: number | null;
  /** That of mentions with the size of the return. */
  corr_mentions_move: number | null;
}

/** The correlations run over this many rows. */
export const HISTORY = 30;

interface Observation {
  change: number;
  mentions: number;
  mood: number | null;
  /** The mood of the row before. */
  earlierMood: number | null;
}

/** Some mentions. The sum of their weights is absent as long as none has had one. */
interface Talk {
  mentions: number;
  scores: number;
  weights?: number;
}

/** Its own talk is that since the latest price. */
interface SymbolState extends Talk {
  /** The current period's latest price, and the mentions from the last bar up to it. */
  bar: Talk & { time: number; close: number; benchmark?: number } | null;
  lastClose: number | null;
  lastBenchmark?: number;
  history: Observation[];
}

/**
 * Turns a symbol's mentions and prices into signals. A price is known to be its period's last only
 * when the period ends, so mentions wait aside until a later price claims them for the bar.
 */
export function signalsOf(
  barEnd: BarEnd,
): CoProcess<{ score: number; weight?: number }, BarPrice, string, SymbolState, Signal> {
  return {
    order: "event-time",
    state: () => ({ mentions: 0, scores: 0, bar: null, lastClose: null, history: [] }),

    onLeft({ score, weight }, { state }): void {
      state.mentions++;
      state.scores += (weight ?? 1) * score;
      if (weight !== undefined) state.weights = (state.weights ?? 0) + weight;
    },

    onRight({ trade_timestamp: time, close_price: close, benchmark }, context): void {
      const end = barEnd(time);
      if (end === undefined || benchmark === null) return;
      const { state } = context, before = state.bar;
      if (!before) context.setTimer(end);
      const mentions = state.mentions + (before?.mentions ?? 0);
      const scores = state.scores + (before?.scores ?? 0);
      state.bar = { time, close, mentions, scores };
      state.mentions = state.scores = 0;
      if (benchmark !== undefined) state.bar.benchmark = benchmark;
      if (state.weights === undefined) return;
      state.bar.weights = state.weights + (before?.weights ?? 0);
      state.weights = 0;
    },

    onTimer({ key: symbol, state }): Signal[] {
      const { time, close, mentions, scores, weights = mentions, benchmark } = state.bar!;
      const { lastClose, lastBenchmark, history } = state;
      state.bar = null;
      state.lastClose = close;
      if (benchmark !== undefined) state.lastBenchmark = benchmark;
      if (lastClose === null) return [];
      const change = close / lastClose -
        (benchmark && lastBenchmark ? benchmark / lastBenchmark : 1);
      const mood = mentions === 0 ? null : scores / weights;
      history.push({ change, mentions, mood, earlierMood: history.at(-1)?.mood ?? null });
      if (history.length > HISTORY) history.shift();
      return [{
        symbol,
        bar_time: time,
        close_price: close,
        price_return: change,
        mentions,
        sentiment_score_avg: mood,
        corr_sentiment_return: correlation(history, (row) => row.mood, (row) => row.change),
        corr_sentiment_next_return: correlation(
          history,
          (row) => row.earlierMood,
          (row) => row.change,
        ),
        corr_mentions_move: correlation(
          history,
          (row) => row.mentions,
          (row) => Math.abs(row.change),
        ),
      }];
    },
  };
}
