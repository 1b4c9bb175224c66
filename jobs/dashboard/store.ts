import { addressOf } from "../../connectors/cassandra/spec.ts";
import { SqliteReader } from "../../connectors/sqlite/reader.ts";
import type { TableReader } from "../../connectors/common/table_reader.ts";
import type { Place } from "../common/places.ts";

/** Opens a serving store. Nothing is connected until it is read. */
export async function openStore(place: Place): Promise<TableReader> {
  if ("path" in place) return new SqliteReader(place.path);
  const { CassandraReader } = await import("../../connectors/cassandra/reader.ts");
  return new CassandraReader(addressOf(place.url));
}

/** The sentiment job's store and the trading job's, which may be one. */
export interface Stores {
  market: TableReader;
  trading: TableReader;
}
