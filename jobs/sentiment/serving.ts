/**
 * The tables of the serving store.
 *
 * @module
 */
import { table } from "../common/serving_store.ts";
import {
  ALERTS,
  CANDLES,
  LEAD_LAG,
  MENTIONS,
  MOOD,
  PRICES,
  RETURNS,
  SIGNALS,
  TRENDING,
} from "./tables.ts";

/** For a Cassandra address that names none. */
export const KEYSPACE = "twitter";

const BY_PERIOD = {
  key: ["symbol", "period", "period_start"],
  time: "period_start",
  // A record changes a row of each period, and within one partition they make one request.
  partitionColumns: 1,
  expires: { period: "minute" },
} as const;
const LABELLED_MENTIONS = { ...MENTIONS, ...MOOD } as const;
const BY_BAR = { key: ["symbol", "bar_time"], time: "bar_time" } as const;

export const SERVING = {
  tweets: table({
    table: "tweets",
    columns: {
      topic: "string",
      api_timestamp: "timestamp",
      id: "string",
      text: "string",
      sentiment_score: "double",
    },
    key: ["topic", "api_timestamp", "id"],
    time: "api_timestamp",
    unordered: true,
    expires: true,
    latest: 500,
    inCassandra: { writtenAt: "ingest_timestamp" },
  }),
  prices: table({
    table: "market_data",
    columns: { ...PRICES, period: "string" },
    key: ["symbol", "trade_timestamp", "period"],
    time: "trade_timestamp",
    unordered: true,
    expires: { period: "tick" },
    inCassandra: { without: "period" },
  }),
  windows: table({
    table: "topic_sentiment_avg",
    columns: { topic: "string", ingest_timestamp: "timestamp", ...MOOD },
    key: ["topic", "ingest_timestamp"],
    time: "ingest_timestamp",
    expires: true,
    inCassandra: { without: "mentions" },
  }),
  trending: table({
    table: "trending",
    columns: { ...TRENDING, ...MOOD },
    key: ["window_end", "rank"],
    time: "window_end",
    expires: true,
  }),
  mentions: table({ table: "mentions", columns: LABELLED_MENTIONS, ...BY_PERIOD }),
  candles: table({ table: "candles", columns: CANDLES, ...BY_PERIOD }),
  signals: table({ table: "signals", columns: SIGNALS, ...BY_BAR }),
  alerts: table({ table: "alerts", columns: ALERTS, ...BY_BAR }),

  // Cassandra reads one series at a time, so each view across symbols has a table of its own.
  mentionsByTime: table({
    table: "mentions_by_time",
    columns: LABELLED_MENTIONS,
    key: ["period", "period_start", "symbol"],
    partitionColumns: 2,
  }),
  scores: table({
    table: "scores",
    columns: {
      period: "string",
      period_start: "timestamp",
      tenths: "int64",
      tweets: "int64",
      sentiment_score_avg: "double",
    },
    ...BY_PERIOD,
    key: ["period", "period_start", "tenths"],
  }),
  latestTweets: table({
    table: "latest_tweets",
    columns: {
      day: "timestamp",
      rank: "int64",
      id: "string",
      created_at: "timestamp",
      text: "string",
      source: "string?",
      symbols: "string[]",
      sentiment_score: "double",
    },
    key: ["day", "rank"],
    time: "day",
    expires: true,
  }),
  alertsByTime: table({
    table: "alerts_by_time",
    columns: { kind: "string", ...ALERTS },
    key: ["kind", "bar_time", "symbol"],
    time: "bar_time",
  }),
  symbols: table({
    table: "symbols",
    columns: { feed: "string", symbol: "string", simulated: "boolean" },
    key: ["feed", "symbol"],
  }),
  sectors: table({
    table: "sectors",
    columns: { sector: "string", period: "string", period_start: "timestamp", ...MOOD },
    ...BY_PERIOD,
    key: ["period", "period_start", "sector"],
  }),
};

/** The tables that the batch job fills. */
export const BATCH_SERVING = {
  leadLag: table({ table: "lead_lag", columns: LEAD_LAG, key: ["lag", "symbol"] }),
  curves: table({
    table: "backtest_curves",
    columns: { symbol: "string", bar_time: "timestamp", ...RETURNS },
    ...BY_BAR,
  }),
  totals: table({
    table: "backtest_totals",
    columns: {
      cost_bps: "double",
      scope: "string",
      symbol: "string",
      bars: "int64",
      trades: "int64",
      ...RETURNS,
      shuffled_as_good: "double",
    },
    key: ["scope", "symbol"],
  }),
};

/** The backtest's `symbol` for the same stake in each. A real one has no lower case. */
export const PORTFOLIO = "portfolio";

/** The one `kind` of alert. */
export const SELL_OFF = "sell-off";
