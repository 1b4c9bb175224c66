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
  alone: SupervisorOptions,
  { term: { fence, signal }, continuing, ...leadership }: Leadership,
  cluster: string,
  openStorage: (context: ConnectorContext, disk: Disk) => Storage,
): SupervisorOptions {
  const { clock } = alone, disk = fenced(alone.disk, fence);
  const outages = new Outages({
    clock,
    signal,
    fence,
    started: continuing,
    notify: leadership.notify,
  });
  const storage = openStorage(outages.contextFor(alone.job), disk);
  return {
    ...alone,
    ...leadership,
    // An answer from the leader takes longer than reading a short split does.
    queueDepth: 8,
    disk,
    outages,
    store: new CheckpointStore(storage, { cluster, owner: `${fence.generation}-${alone.newId()}` }),
    savepoints: new Savepoints(storage),
    fresh: alone.fresh && !continuing,
    repeatable: alone.repeatable && !continuing,
  };
}
