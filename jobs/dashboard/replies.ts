/**
 * The API's replies. Fields are named as the lake's columns are, and times are epoch milliseconds.
 *
 * @module
 */
import type { Estimate, Evidence } from "../common/estimate.ts";
import type { Period } from "./page/periods.ts";

/** From an instant up to, but not including, another. */
export interface Range {
  from: number;
  to: number;
}

export interface Mood {
  mentions: number;
  sentiment_score_avg: number;
  bullish_count: number;
  bearish_count: number;
  neutral_count: number;
}

export interface SymbolMood extends Mood {
  symbol: string;
}

export interface StatusReply {
  simulated: boolean;
  /** Whether there is nothing to show: no tweet, no price and no trade. */
  empty: boolean;
  /** Whether the sentiment job has written anything, and whether the trading job has. */
  has_market: boolean;
  has_trades: boolean;
  simulated_trades: boolean;
  /** What the tweets span, if there are any. */
  range: Range | null;
}

export interface SymbolsReply {
  total: number;
  symbols: { symbol: string; mentions: number; has_prices: boolean }[];
}

export interface MoodReply {
  range: Range | null;
  tweets: number;
  bullish_count: number;
  bearish_count: number;
  neutral_count: number;
  fear_and_greed: number | null;
  /** For each tenth from -1 to 1, the tweets whose score rounds to it. */
  scores: { score: number; tweets: number }[];
}

export interface TrendingReply {
  range: Range | null;
  symbols: SymbolMood[];
}

export interface HeatMapReply {
  period: Period;
  /** The starts of the periods, each of which has a cell in each row. */
  times: number[];
  rows: {
    symbol: string;
    mentions: number;
    cells: (Pick<Mood, "mentions" | "sentiment_score_avg"> | null)[];
  }[];
}

export interface HistoryReply {
  range: Range | null;
  /** The starts of the nearest periods that have tweets. */
  previous: number | null;
  next: number | null;
  symbols: SymbolMood[];
}

export interface Candle {
  open_price: number;
  high_price: number;
  low_price: number;
  close_price: number;
  volume: number | null;
}

export interface SeriesPoint {
  period_start: number;
  candle: Candle | null;
  mood: Mood | null;
}

export interface SeriesReply {
  symbol: string;
  period: Period;
  /** Oldest first. */
  points: SeriesPoint[];
  /** Whether the limit left out earlier points. */
  more: boolean;
}

export interface Tweet {
  id: string;
  created_at: number;
  text: string;
  symbols: string[];
  sentiment_score: number;
}

export interface TweetsReply {
  tweets: Tweet[];
}

export interface AlertsReply {
  alerts: {
    symbol: string;
    bar_time: number;
    price_return: number;
    mentions: number;
    sentiment_score_avg: number | null;
  }[];
}

export type { Estimate, Evidence };

export interface CorrelationsReply {
  /** The symbols that have prices. */
  total: number;
  estimates: number;
  rows: {
    symbol: string;
    same_bar: Estimate & { evidence: Evidence };
    next_bar: Estimate & { evidence: Evidence };
  }[];
}

export interface Pair {
  /** That of the return. */
  bar_time: number;
  sentiment_score_avg: number;
  price_return: number;
}

export interface PairsReply {
  symbol: string;
  same_bar: Estimate & { points: Pair[] };
  next_bar: Estimate & { points: Pair[] };
}

export interface LeadLagReply {
  total: number;
  symbols: {
    symbol: string;
    /** From -5 to 5. At a positive lag, the sentiment comes before the return. */
    lags: (Estimate & { lag: number; evidence: Evidence })[];
    predictions: number;
    accuracy: number | null;
    accuracy_low: number | null;
    accuracy_high: number | null;
    baseline_accuracy: number | null;
  }[];
}

export interface SectorsReply {
  /** The start of the newest trade's day. */
  day: number | null;
  /** The starts of the last hour's minutes, for each of which each sector has a volume. */
  times: number[];
  sectors: { sector: string; volume: number; minutes: number[] }[];
}

export interface TickersReply {
  simulated: boolean;
  /** Each one's last trade, with the day's first price and its volume. */
  tickers: {
    ticker: string;
    sector: string;
    created_at: number;
    price: number;
    open_price: number;
    volume: number;
  }[];
}

export interface PricesReply {
  ticker: string;
  /** Oldest first. */
  points: { created_at: number; price: number }[];
}
