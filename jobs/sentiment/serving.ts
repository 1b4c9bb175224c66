/**
 * The serving store, in SQLite or Cassandra. Each table is stated once, with what either store needs
 * to keep it small.
 *
 * @module
 */
import { type Columns, type Row, type Sink, WeirError, withoutPasswords } from "@weir/flow";
import { cassandra } from "@weir/flow/cassandra";
import { sqlite } from "@weir/flow/sqlite";
import { ALERTS, CANDLES, MENTIONS, MOOD, PRICES, SIGNALS, TRENDING } from "./tables.ts";

type Column<C> = NoInfer<keyof C & string>;

export interface ServingTable<C extends Columns> {
  table: string;
  columns: C;
  /** The columns before `time` pick a series, whose rows are read newest first. */
  key: readonly Column<C>[];
  time?: Column<C>;
  /** How many of the key's columns pick a series, in a table that isn't read by time. */
  series?: number;
  /** Whether rows with one key may come from several workers, and so in any order. */
  unordered?: boolean;
  /** Which rows expire: all, or those of one `period`. */
  expires?: boolean | { period: string };
  /** SQLite keeps this many rows of a series instead. */
  latest?: number;
  /** Where Cassandra's table differs, since dashboards rely on it as it is. */
  inCassandra?: { without?: Column<C>; writtenAt?: string };
}

/** Cassandra 5 stores no expiry past January 2038 until it is told to. */
const LONGEST_TTL = 5 * 365 * 86_400_000;

function table<const C extends Columns>(definition: ServingTable<C>): ServingTable<C> {
  return definition;
}

const BY_PERIOD = {
  key: ["symbol", "period", "period_start"],
  time: "period_start",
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
    series: 2,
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
};

/** The one `kind` of alert. */
export const SELL_OFF = "sell-off";

export interface ServingStore {
  /** What it is and where, without a password. */
  description: string;
  sink<C extends Columns>(table: ServingTable<C>): Sink<Row<C>>;
}

/** A SQLite file's path, or a Cassandra address with its keyspace. */
export function placeOf(location: string): { path: string } | { url: string } {
  const scheme = /^(\w+):\/\//.exec(location)?.[1]?.toLowerCase();
  if (scheme === undefined) return { path: location };
  if (scheme === "cassandra") {
    return { url: location.replace(/^(\w+:\/\/(?:.*@)?[^/?@]*)\/?(?=$|\?[^@]*$)/s, "$1/twitter") };
  }
  throw new WeirError(
    `--serving cannot be a ${scheme}:// address. Use a file, cassandra://host/keyspace, or none`,
  );
}

/** The store at a path or an address. Rows that expire are kept for `retain` milliseconds. */
export function servingStore(location: string, retain: number): ServingStore {
  const place = placeOf(location);
  return "url" in place ? cassandraStore(place.url, retain) : sqliteStore(place.path, retain);
}

function sqliteStore(path: string, retain: number): ServingStore {
  return {
    description: `SQLite database of the latest rows: ${path}`,
    sink({ table, columns, key, time, unordered, expires, latest }) {
      const only = typeof expires === "object"
        ? { column: "period", equals: expires.period }
        : undefined;
      return sqlite(path, {
        table,
        columns,
        key,
        winner: unordered ? "greatest" : "last",
        keepLatest: latest,
        expire: expires && !latest ? { column: time!, after: retain, only } : undefined,
      });
    },
  };
}

function cassandraStore(url: string, retain: number): ServingStore {
  const lifetime = Math.min(Math.max(retain, 1000), LONGEST_TTL);
  return {
    description: `Cassandra tables of the latest rows: ${withoutPasswords(url)}`,
    sink<C extends Columns>(
      { table, time, unordered, expires, inCassandra, ...all }: ServingTable<C>,
    ) {
      const stays = (name: string): boolean => name !== inCassandra?.without;
      const columns = Object.fromEntries(
        Object.entries(all.columns).filter(([name]) => stays(name)),
      );
      const key = all.key.filter(stays), place = key.indexOf(time!);
      const partitionColumns = all.series ?? Math.max(1, place);
      const period = typeof expires === "object" && stays("period") ? expires.period : undefined;
      return cassandra(url, {
        table,
        columns,
        key,
        partitionColumns,
        descending: place >= partitionColumns ? [time!] : [],
        winner: unordered ? "newest" : "last",
        writtenAt: inCassandra?.writtenAt,
        ttl: period
          ? (row) => row.period === period ? lifetime : undefined
          : expires
          ? lifetime
          : undefined,
      }) as Sink<Row<C>>;
    },
  };
}
