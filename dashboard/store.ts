import { addressOf } from "../connectors/cassandra/spec.ts";
import { SqliteReader } from "../connectors/sqlite/reader.ts";
import type { TableReader } from "../connectors/table_reader.ts";
import { placeOf } from "../jobs/sentiment/serving.ts";

/** Opens the serving store at a path or an address. Nothing is connected until it is read. */
export async function openStore(location: string): Promise<TableReader> {
  const place = placeOf(location);
  if ("path" in place) return new SqliteReader(place.path);
  const { CassandraReader } = await import("../connectors/cassandra/reader.ts");
  return new CassandraReader(addressOf(place.url));
}
