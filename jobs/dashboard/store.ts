import type { TableReader } from "@weir/flow";
import { openCassandra } from "@weir/flow/cassandra";
import { openPostgres } from "@weir/flow/postgres";
import { openSqlite } from "@weir/flow/sqlite";
import type { Place } from "../common/places.ts";
import type { LakeTweets } from "./queries/lake.ts";
import type { Commands } from "./replies.ts";
import type { Runs } from "./runs.ts";

/** Opens a serving store. Nothing is connected until it is read. */
export function openStore(place: Place): Promise<TableReader> {
  if ("path" in place) return openSqlite(place.path);
  return (place.server === "postgres" ? openPostgres : openCassandra)(place.url);
}

/** All that the dashboard reads. */
export interface Sources {
  /** The sentiment job's store and the trading job's, which may be one. */
  market: TableReader;
  trading: TableReader;
  lake: LakeTweets | undefined;
  runs: Runs;
  commands: Commands;
}
