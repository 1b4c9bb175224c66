import { join } from "node:path";
import { readBy } from "../runtime/checkpoint/manifest.ts";
import { Savepoints } from "../runtime/checkpoint/savepoints.ts";
import type { Storage } from "../runtime/checkpoint/storage.ts";
import { systemClock } from "../runtime/clock.ts";
import { WeirError } from "../runtime/errors.ts";
import { openStorage } from "./storage.ts";

/** Where a run keeps its checkpoints. */
export interface RunLocation {
  /** The run's folder for output. Defaults to `out`. */
  out?: string;
  /** Defaults to `checkpoints` under `out`. */
  checkpoints?: string;
  /** The job's name. It is needed only if several jobs share the folder. */
  job?: string;
}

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

/** The place of the checkpoints of a job that has run. */
export async function storageAt(
  { out = "out", checkpoints = join(out, "checkpoints"), job }: RunLocation,
): Promise<Storage> {
  const all = openStorage(checkpoints), jobs: string[] = [];
  for (const name of await all.list()) {
    if (name === (job ?? name) && (await all.child(name).list()).length > 0) jobs.push(name);
  }
  if (jobs.length === 1) return all.child(jobs[0]!);
  throw new WeirError(
    jobs.length > 1
      ? `${checkpoints} holds several jobs (${jobs.join(", ")}). Choose one with --job`
      : `${checkpoints} has no checkpoints${
        job ? ` of ${job}` : ""
      }. Pass the --out that the job ran with`,
  );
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
    bytes: manifest.state.reduce((sum, file) => sum + file.bytes, manifest.positions.bytes),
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
