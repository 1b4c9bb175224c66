/**
 * The serving store, in SQLite, Cassandra or PostgreSQL. Each table is stated once, with what each needs
 * to keep it small.
 *
 * @module
 */
import {
  type Columns,
  durationOption,
  type Replacement,
  type Row,
  type Sink,
  withoutPasswords,
} from "@weir/flow";
import { toCassandra } from "@weir/flow/cassandra";
import { type PostgresSinkOptions, toPostgres } from "@weir/flow/postgres";
import { toSqlite } from "@weir/flow/sqlite";
import { placeOf, SERVING_SERVERS } from "./places.ts";

export const RETAIN = durationOption().prefault("7d").describe(
  "How long the serving store keeps minute-level rows",
);

type Column<C> = NoInfer<keyof C & string>;

export interface ServingTable<C extends Columns> {
  table: string;
  columns: C;
  /** The columns before `time` pick a series, whose rows are read newest first. */
  key: readonly Column<C>[];
  time?: Column<C>;
  /** How many of the key's columns pick Cassandra's partition, if not those of the series. */
  partitionColumns?: number;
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

export function table<const C extends Columns>(definition: ServingTable<C>): ServingTable<C> {
  return definition;
}

export interface ServingStore {
  /** What it is and where, without a password. */
  description: string;
  sink<C extends Columns>(table: ServingTable<C>, replace?: Replacement<C>): Sink<Row<C>>;
  /** Whether a row that was written so long ago has been deleted by the clock. */
  hasExpired<C extends Columns>(table: ServingTable<C>, row: object, age: number): boolean;
}

/** The store at a path or an address. Rows that expire are kept for `retain` milliseconds. */
export function servingStore(location: string, keyspace: string, retain: number): ServingStore {
  const place = placeOf("--serving", location, SERVING_SERVERS, keyspace);
  if ("path" in place) return sqliteStore(place.path, retain);
  return (place.server === "postgres" ? postgresStore : cassandraStore)(place.url, retain);
}

/** What the two SQL stores' sinks are both told. */
function sqlOptions<C extends Columns>(
  { table, columns, key, time, unordered, expires }: ServingTable<C>,
  retain: number,
): PostgresSinkOptions<C> {
  const only = typeof expires === "object"
    ? { column: "period", equals: expires.period }
    : undefined;
  const expire = expires ? { column: time!, after: retain, only } : undefined;
  return { table, columns, key, winner: unordered ? "greatest" : "last", expire };
}

function postgresStore(url: string, retain: number): ServingStore {
  return {
    description: `PostgreSQL tables of the latest rows: ${withoutPasswords(url)}`,
    hasExpired: () => false,
    sink: (table, replace) => toPostgres(url, { ...sqlOptions(table, retain), replace }),
  };
}

function sqliteStore(path: string, retain: number): ServingStore {
  return {
    description: `SQLite database of the latest rows: ${path}`,
    hasExpired: () => false,
    sink(table, replace) {
      const { expire, ...options } = sqlOptions(table, retain), keepLatest = table.latest;
      return toSqlite(path, {
        ...options,
        keepLatest,
        replace,
        expire: keepLatest ? undefined : expire,
      });
    },
  };
}

function cassandraStore(url: string, retain: number): ServingStore {
  const lifetime = Math.min(Math.max(retain, 1000), LONGEST_TTL);
  return {
    description: `Cassandra tables of the latest rows: ${withoutPasswords(url)}`,
    hasExpired: ({ expires }, row, age) =>
      age > lifetime &&
      (typeof expires === "object" ? "period" in row && row.period === expires.period : !!expires),
    sink<C extends Columns>(
      { table, time, unordered, expires, inCassandra, ...all }: ServingTable<C>,
      replace?: Replacement<C>,
    ) {
      const stays = (name: string): boolean => name !== inCassandra?.without;
      const columns = Object.fromEntries(
        Object.entries(all.columns).filter(([name]) => stays(name)),
      );
      const key = all.key.filter(stays), place = key.indexOf(time!);
      const partitionColumns = all.partitionColumns ?? Math.max(1, place);
      const period = typeof expires === "object" && stays("period") ? expires.period : undefined;
      return toCassandra(url, {
        table,
        columns,
        key,
        partitionColumns,
        descending: place >= partitionColumns ? [time!] : [],
        winner: unordered && !replace ? "newest" : "last",
        replace: replace as Replacement<Columns> | undefined,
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
