/**
 * The columns of the lake's tables.
 *
 * @module
 */
export const TWEETS = {
  id: "string",
  created_at: "timestamp",
  text: "string",
  user_id: "string?",
  lang: "string?",
  source: "string?",
  symbols: "string[]",
  sentiment_score: "double",
  label: "string",
} as const;

const TRADING = {
  open_price: "double",
  high_price: "double",
  low_price: "double",
  close_price: "double",
  volume: "int64?",
} as const;

export const PRICES = { symbol: "string", trade_timestamp: "timestamp", ...TRADING } as const;

export const TWEET_PRICES = {
  id: "string",
  symbol: "string",
  created_at: "timestamp",
  sentiment_score: "double",
  price_before: "double?",
  price_after: "double?",
} as const;

export const MOOD = {
  mentions: "int64",
  sentiment_score_avg: "double",
  bullish_count: "int64",
  bearish_count: "int64",
  neutral_count: "int64",
} as const;

export const WINDOWS = {
  symbol: "string",
  window_start: "timestamp",
  window_end: "timestamp",
  ...MOOD,
} as const;

export const TRENDING = {
  window_start: "timestamp",
  window_end: "timestamp",
  rank: "int64",
  symbol: "string",
  mentions: "int64",
} as const;

const PERIOD = { symbol: "string", period: "string", period_start: "timestamp" } as const;

export const MENTIONS = { ...PERIOD, mentions: "int64", sentiment_score_avg: "double" } as const;

export const CANDLES = { ...PERIOD, ...TRADING } as const;

export const SIGNALS = {
  symbol: "string",
  bar_time: "timestamp",
  close_price: "double",
  price_return: "double",
  mentions: "int64",
  sentiment_score_avg: "double?",
  corr_sentiment_return: "double?",
  corr_sentiment_next_return: "double?",
  corr_mentions_move: "double?",
} as const;

export const ALERTS = {
  symbol: "string",
  bar_time: "timestamp",
  price_return: "double",
  mentions: "int64",
  sentiment_score_avg: "double?",
} as const;

/** In bars, from a sentiment to the return that it is paired with. */
export const LAGS = [-5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5] as const;

export const LEAD_LAG = {
  symbol: "string",
  lag: "int64",
  pairs: "int64",
  correlation: "double?",
  correlation_low: "double?",
  correlation_high: "double?",
  p_value: "double?",
  evidence: "string",
  predictions: "int64?",
  accuracy: "double?",
  accuracy_low: "double?",
  accuracy_high: "double?",
  baseline_accuracy: "double?",
} as const;

/** What the backtest's rule has earned so far, and its two baselines. */
export const RETURNS = {
  rule_return: "double",
  hold_return: "double",
  shuffled_return: "double",
} as const;

/** The tables that the batch job adds. */
export const BATCH_TABLES = {
  "gold/topic_statistics": {
    columns: {
      symbol: "string",
      mentions: "int64",
      sentiment_score_avg: "double?",
      sentiment_score_stddev: "double?",
      sentiment_score_median: "double?",
      sentiment_score_p95: "double?",
      price_volatility: "double?",
    },
  },
  "gold/hourly_pivot": {
    columns: { hour: "int64", symbol: "string", mentions: "int64", sentiment_score_avg: "double" },
  },
  "gold/trend_analysis": {
    columns: {
      symbol: "string",
      created_at: "timestamp",
      sentiment_score: "double",
      moving_avg_10: "double",
    },
    partition: { column: "created_at", by: "month" },
  },
  "gold/lead_lag": { columns: LEAD_LAG },
  "gold/backtest": {
    columns: {
      symbol: "string",
      bar_time: "timestamp",
      position: "int64",
      trades: "int64",
      ...RETURNS,
      shuffled_as_good: "double",
    },
    partition: { column: "bar_time", by: "month" },
  },
} as const;
