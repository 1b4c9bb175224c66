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

/** How a job's last run is doing. */
export interface JobStatus {
  state: "running" | "restarting" | "finished" | "stopped" | "failed" | "gone";
  error: string | null;
}

/** Each is null if that job hasn't run, or if its checkpoints aren't known. */
export interface Jobs {
  sentiment: JobStatus | null;
  batch: JobStatus | null;
  trading: JobStatus | null;
}

/** Commands that run each job into this dashboard's stores, and one for a demo elsewhere. */
export interface Commands {
  sentiment: string;
  batch: string;
  trading: string;
  demo: string;
}

export interface ChangeEvent {
  version: string;
  jobs: Jobs;
}

export interface StatusReply {
  simulated: boolean;
  /** Whether there is nothing to show: no tweet, no price and no trade. */
  empty: boolean;
  /** Whether the sentiment job has written anything, and whether the trading job has. */
  has_market: boolean;
  has_trades: boolean;
  has_prices: boolean;
  simulated_trades: boolean;
  /** What the tweets span, if there are any. */
  range: Range | null;
  /** If some have expired: the time from which serving has all figures by the minute. */
  minutes_from: number | null;
  jobs: Jobs;
  commands: Commands;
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
    cells: ({ mentions: number; sentiment_score_avg: number } | null)[];
  }[];
}

/** A calendar period. */
export interface PeriodPlace {
  range: Range | null;
  /** The starts of the nearest periods that have tweets. */
  previous: number | null;
  next: number | null;
}

export interface HistoryReply extends PeriodPlace {
  total: number;
  symbols: SymbolMood[];
}

export interface SectorMoodsReply extends PeriodPlace {
  /** Whether any period has a sector. */
  has_sectors: boolean;
  /** The starts of 30 periods up to this one, each of which has a cell for each sector. */
  times: number[];
  sectors: { sector: string; cells: (Mood | null)[] }[];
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
  /** The `to` that gives the next later points, if there are any. */
  later: number | null;
}

export interface Tweet {
  id: string;
  created_at: number;
  text: string;
  symbols: string[];
  sentiment_score: number;
}

export interface LatestReply {
  tweets: Tweet[];
}

export interface TweetsReply {
  tweets: Tweet[];
  /** How many match. Until the last page is reached, that may be taken from `mentions`. */
  total: number;
  range: Range | null;
  /** What the range or the bar counts, whatever the search. Null if that isn't known. */
  mentions: number | null;
  sentiment_score_avg: number | null;
  /** Why tweets may be missing: the lake has yet to get them, or serving dropped them and no lake has them. */
  lacks: "unpublished" | "expired" | null;
}

export interface AlertsReply {
  total: number;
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
  /** The usual time from one bar to the next, in milliseconds. */
  bar: number | null;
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
  bar: number | null;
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

/** What a stake has earned, as a fraction: by the rule, by holding, and on shuffled signals. */
export interface Returns {
  rule_return: number;
  hold_return: number;
  shuffled_return: number;
}

export interface BacktestTotal extends Returns {
  symbol: string;
  bars: number;
  trades: number;
  /** The share of the shuffles that earned at least as much as the rule. */
  shuffled_as_good: number;
}

export interface BacktestReply {
  bar: number | null;
  cost_bps: number | null;
  /** For the same stake in each symbol. */
  portfolio: BacktestTotal | null;
  total: number;
  symbols: BacktestTotal[];
}

export interface EquityReply {
  /** Null for the portfolio. */
  symbol: string | null;
  /** Oldest first. Of a long span, only some bars are here. */
  points: (Returns & { bar_time: number })[];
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
  total: number;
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
