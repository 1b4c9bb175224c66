/**
 * The trading job's tables.
 *
 * @module
 */
import type { Row, Sink } from "@weir/flow";
import { toMysql } from "@weir/flow/mysql";
import { toSqlite } from "@weir/flow/sqlite";
import { placeOf } from "../common/places.ts";
import { table } from "../common/serving_store.ts";

/** The keyspace or the database, for an address that names none. */
export const DATABASE = "trading";

const QUOTE = { ticker: "string", created_at: "timestamp", price: "double" } as const;

/** All but the first are for the dashboard, whose volumes are doubles. */
export const TRADING = {
  trades: table({
    table: "real_time_data",
    columns: {
      id: "string",
      // Of two trades with one id, SQLite keeps the one that is greater from here on.
      created_at: "timestamp",
      ticker: "string",
      price: "double",
      market_cap: "int64?",
      volume: "int64",
      sector: "string",
    },
    key: ["id"],
    unordered: true,
  }),
  volumes: table({
    table: "sector_volumes",
    columns: { period: "string", period_start: "timestamp", sector: "string", volume: "double" },
    key: ["period", "period_start", "sector"],
    time: "period_start",
    expires: { period: "minute" },
  }),
  prices: table({
    table: "ticker_prices",
    columns: { minute: "timestamp", ...QUOTE },
    key: ["ticker", "minute"],
    time: "minute",
    expires: true,
  }),
  latest: table({
    table: "latest_trades",
    columns: {
      day: "timestamp",
      ...QUOTE,
      open_price: "double",
      sector: "string",
      volume: "double",
      simulated: "boolean",
    },
    key: ["day", "ticker"],
    time: "day",
  }),
};

const TOTALS = {
  table: "aggregated_data",
  columns: {
    processing_id: "int64",
    processed_at: "timestamp",
    date: "string",
    sector: "string",
    total_volume: "int64",
  },
  key: ["processing_id", "sector"],
} as const;

export type Total = Row<typeof TOTALS.columns>;

export function totalsSink(location: string): Sink<Total> {
  const place = placeOf("--totals", location, "mysql", DATABASE);
  const views = (today: string): Record<string, string> => ({
    volume_today: "SELECT sector, SUM(total_volume) AS total_volume FROM aggregated_data " +
      `WHERE date = ${today} GROUP BY sector`,
  });
  return "url" in place
    ? toMysql(place.url, { ...TOTALS, sqlTypes: { date: "DATE" }, views: views("UTC_DATE()") })
    : toSqlite(place.path, { ...TOTALS, views: views("date('now')") });
}
