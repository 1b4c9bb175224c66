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
  time: Column<C>;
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
    columns: TRENDING,
    key: ["window_end", "rank"],
    time: "window_end",
    expires: true,
  }),
  mentions: table({ table: "mentions", columns: MENTIONS, ...BY_PERIOD }),
  candles: table({ table: "candles", columns: CANDLES, ...BY_PERIOD }),
  signals: table({ table: "signals", columns: SIGNALS, ...BY_BAR }),
  alerts: table({ table: "alerts", columns: ALERTS, ...BY_BAR }),
};

export interface ServingStore {
  /** What it is and where, without a password. */
  description: string;
  sink<C extends Columns>(table: ServingTable<C>): Sink<Row<C>>;
}

/** The store at a path or an address. Rows that expire are kept for `retain` milliseconds. */
export function servingStore(location: string, retain: number): ServingStore {
  const scheme = /^(\w+):\/\//.exec(location)?.[1]?.toLowerCase();
  if (scheme === "cassandra") return cassandraStore(location, retain);
  if (scheme === undefined) return sqliteStore(location, retain);
  throw new WeirError(
    `--serving cannot be a ${scheme}:// address. Use a file, cassandra://host/keyspace, or none`,
  );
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
        expire: expires && !latest ? { column: time, after: retain, only } : undefined,
      });
    },
  };
}

function cassandraStore(given: string, retain: number): ServingStore {
  const url = given.replace(/^(\w+:\/\/(?:.*@)?[^/?@]*)\/?(?=$|\?[^@]*$)/s, "$1/twitter");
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
      const key = all.key.filter(stays), series = key.indexOf(time);
      const period = typeof expires === "object" && stays("period") ? expires.period : undefined;
      return cassandra(url, {
        table,
        columns,
        key,
        partitionColumns: Math.max(1, series),
        descending: series > 0 ? [time] : [],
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
