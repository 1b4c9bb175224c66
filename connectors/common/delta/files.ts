/**
 * Reads a Delta table from outside its job.
 *
 * @module
 */
import { localDisk } from "../../../runtime/checkpoint/disk.ts";
import type { ConnectorContext } from "../../../runtime/contracts/connector.ts";
import { WeirError } from "../../../runtime/failures/errors.ts";
import { standaloneContext } from "../../../runtime/failures/outages.ts";
import { systemClock } from "../../../runtime/time/clock.ts";
import { unreadableFeature } from "./features.ts";
import { DeltaLog } from "./log.ts";
import type { Snapshot } from "./snapshot.ts";

/** The latest version of the Delta table in a folder, if there is one. */
export async function snapshotAt(
  folder: string,
  context: ConnectorContext = standaloneContext("", systemClock),
): Promise<Snapshot | undefined> {
  const snapshot = await new DeltaLog(folder, { ...context, disk: localDisk }).read();
  if (snapshot.version < 0) return undefined;
  const feature = unreadableFeature(snapshot);
  if (feature === undefined) return snapshot;
  throw new WeirError(
    `Cannot read the Delta table ${folder}: it has ${feature}. Export it as plain Parquet`,
  );
}

/**
 * The paths of the Parquet files that a Delta table now consists of, on a disk or in a bucket. It
 * gives `undefined` for a folder that is no Delta table.
 */
export async function listDelta(folder: string): Promise<string[] | undefined> {
  const snapshot = await snapshotAt(folder), root = folder.replace(/\/+$/, "");
  return snapshot && [...snapshot.files.keys()].sort().map((path) => `${root}/${path}`);
}
