import type { Disk } from "../checkpoint/disk.ts";
import { Savepoints } from "../checkpoint/savepoints.ts";
import type { Storage } from "../checkpoint/storage.ts";
import { CheckpointStore } from "../checkpoint/store.ts";
import type { ConnectorContext } from "../contracts/connector.ts";
import type { SupervisorOptions } from "../coordinator/supervisor.ts";
import { fenced } from "./fence.ts";
import { Outages } from "../failures/outages.ts";
import type { Leadership } from "./leader.ts";

/** A lone supervisor's options, changed so that it leads a cluster and writes only while its term lasts. */
export function asLeader(
  { job, start, checkpointing, platform, ...same }: Omit<
    SupervisorOptions,
    keyof Leadership | "outages"
  >,
  { term: { fence, signal }, continuing, placement, control }: Leadership,
  cluster: string,
  openStorage: (context: ConnectorContext, disk: Disk) => Storage,
): SupervisorOptions {
  const { clock, newId } = platform, disk = fenced(platform.disk, fence);
  const outages = new Outages({
    clock,
    signal,
    fence,
    started: continuing,
    notify: control.notify,
  });
  const storage = openStorage(outages.contextFor(job.name), disk);
  return {
    ...same,
    job,
    start: continuing ? { ...start, fresh: false, repeatable: false } : start,
    placement,
    checkpointing: {
      store: new CheckpointStore(storage, { cluster, owner: `${fence.generation}-${newId()}` }),
      savepoints: new Savepoints(storage),
      interval: checkpointing.interval,
    },
    platform: { clock, disk, newId },
    control,
    outages,
  };
}
