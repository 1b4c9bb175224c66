import { isS3 } from "../connectors/s3/location.ts";
import { BucketStorage } from "../connectors/s3/storage.ts";
import { type Disk, localDisk } from "../runtime/checkpoint/disk.ts";
import { FolderStorage, type Storage } from "../runtime/checkpoint/storage.ts";
import { systemClock } from "../runtime/clock.ts";
import type { ConnectorContext } from "../runtime/connector.ts";
import { standaloneContext } from "../runtime/outages.ts";
import { requireLocalPath } from "../runtime/paths.ts";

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
