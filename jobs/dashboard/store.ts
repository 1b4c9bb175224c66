import type { TableReader } from "@weir/flow";
import { openCassandra } from "@weir/flow/cassandra";
import { openSqlite } from "@weir/flow/sqlite";
import type { Place } from "../common/places.ts";

/** Opens a serving store. Nothing is connected until it is read. */
export function openStore(place: Place): Promise<TableReader> {
  return "path" in place ? openSqlite(place.path) : openCassandra(place.url);
}

/** The sentiment job's store and the trading job's, which may be one. */
export interface Stores {
  market: TableReader;
  trading: TableReader;
}
