import { join } from "node:path";
import { localDisk } from "../runtime/checkpoint/disk.ts";
import { readBy, stateFilesOf } from "../runtime/checkpoint/manifest.ts";
import { Savepoints } from "../runtime/checkpoint/savepoints.ts";
import type { Storage } from "../runtime/checkpoint/storage.ts";
import { CheckpointStore } from "../runtime/checkpoint/store.ts";
import { systemClock } from "../runtime/time/clock.ts";
import { openStorage, type RunLocation, storageAt } from "./storage.ts";

/** A named copy of a checkpoint, from which a changed job can start. */
export interface Savepoint {
  /** The name that it was taken under. */
  name: string;
  /** Its folder, which holds all of it and may be copied elsewhere. */
  path: string;
  /** When it was taken. */
  takenAt: Date;
  /** The records that the job had read. */
  read: number;
  /** The size of its state. */
  bytes: number;
}

/** The savepoint with a name or in a folder. `own` gives the place of the job's checkpoints. */
export async function savepointAt(
  savepoint: string,
  own: () => Storage | Promise<Storage>,
): Promise<CheckpointStore> {
  const inFolder = !Savepoints.isName(savepoint) ||
    localDisk.size(join(savepoint, "manifest.json"));
  return inFolder
    ? new CheckpointStore(openStorage(savepoint))
    : new Savepoints(await own()).named(savepoint);
}

/** A job's savepoints, the oldest first. */
export async function listSavepoints(where: RunLocation = {}): Promise<Savepoint[]> {
  return (await new Savepoints(await storageAt(where)).list()).map((
    { name, location, manifest },
  ) => ({
    name,
    path: location,
    takenAt: new Date(manifest.takenAt),
    read: readBy({ manifest }),
    bytes: stateFilesOf(manifest).reduce((sum, file) => sum + file.bytes, manifest.positions.bytes),
  }));
}

/**
 * Takes a savepoint. A running job takes a checkpoint for it, publishes its output so far, and with
 * `stop` ends there. Of a job that isn't running, the last checkpoint is copied.
 */
export async function takeSavepoint(
  name: string,
  { stop = false, ...where }: RunLocation & { stop?: boolean } = {},
): Promise<Savepoint> {
  await new Savepoints(await storageAt(where)).take({ name, stop }, systemClock);
  return (await listSavepoints(where)).find((savepoint) => savepoint.name === name)!;
}
