import { join } from "node:path";
import { isS3 } from "../connectors/common/s3/location.ts";
import { BucketStorage } from "../connectors/common/s3/storage.ts";
import { type Disk, localDisk } from "../runtime/checkpoint/disk.ts";
import { FolderStorage, type Storage } from "../runtime/checkpoint/storage.ts";
import { systemClock } from "../runtime/time/clock.ts";
import type { ConnectorContext } from "../runtime/contracts/connector.ts";
import { WeirError } from "../runtime/failures/errors.ts";
import { standaloneContext } from "../runtime/failures/outages.ts";
import { requireLocalPath } from "../runtime/failures/paths.ts";

/** Where a run keeps its checkpoints. */
export interface RunLocation {
  /** The run's folder for output. Defaults to `out`. */
  out?: string;
  /** Defaults to `checkpoints` under `out`. */
  checkpoints?: string;
  /** The job's name. It is needed only if several jobs share the folder. */
  job?: string;
}

export function checkpointsOf({ out = "out", checkpoints }: RunLocation): string {
  return checkpoints ?? join(out, "checkpoints");
}

/** The place for checkpoints at a path or an `s3://` address. */
export function openStorage(
  location: string,
  context: ConnectorContext = standaloneContext("", systemClock),
  disk: Disk = localDisk,
): Storage {
  if (isS3(location)) return new BucketStorage(location, context);
  requireLocalPath("The checkpoints' folder", location, "or an s3:// address");
  return new FolderStorage(location, disk);
}

/** The place of the checkpoints of a job that has run. */
export async function storageAt(where: RunLocation): Promise<Storage> {
  const { job } = where, checkpoints = checkpointsOf(where);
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
