/**
 * Runs a job as one process of a cluster on Kafka.
 *
 * @module
 */
import { hostname } from "node:os";
import { KafkaGroup } from "../connectors/kafka/membership/group.ts";
import { KafkaTransport } from "../connectors/kafka/transport/transport.ts";
import { isS3 } from "../connectors/common/s3/location.ts";
import { identityOf } from "../runtime/cluster/identity.ts";
import { Member } from "../runtime/cluster/member.ts";
import { asLeader } from "../runtime/cluster/supervision.ts";
import type { RunResult } from "../runtime/coordinator/events.ts";
import { Supervisor, type SupervisorOptions } from "../runtime/coordinator/supervisor.ts";
import { type Plan, planOf } from "../runtime/graph/plan.ts";
import { type Duration, positiveMilliseconds } from "../runtime/time/duration.ts";
import { openStorage } from "./storage.ts";

export interface ClusterOptions {
  address: string;
  timeout: Duration | undefined;
  /** The job's options that may differ when it resumes, each as text, by flag. */
  changeable: Record<string, string>;
  /** Counts what this process's threads have sent to other processes. */
  sentBytes: BigInt64Array;
}

/** `alone` is how the process would run the job by itself. */
export async function runInCluster(
  alone: SupervisorOptions,
  cluster: ClusterOptions,
): Promise<RunResult> {
  const { job, placement: { host, workers }, platform, control } = alone;
  const { location } = alone.checkpointing.store, plan = planOf(job.graph);
  const { address, sentBytes } = cluster, { clock } = platform;
  const group = new KafkaGroup(address, {
    identity: identityOf(plan, {
      job: job.name,
      options: job.options,
      changeable: cluster.changeable,
      bucket: isS3(location) ? location : undefined,
      hostname: hostname(),
    }),
    timeout: positiveMilliseconds(cluster.timeout ?? "10s", "--cluster-timeout"),
    clock,
    notify: control.notify,
  });
  const result = await new Member({
    group,
    transport: new KafkaTransport(address, {
      carries: "commands",
      clock,
      sentBytes,
      notify: control.notify,
    }),
    profile: { name: `${hostname()}:${Deno.pid}`, workers },
    host,
    platform,
    control,
    folders: foldersOf(plan, location),
    supervise: (leadership) =>
      new Supervisor(
        asLeader(
          alone,
          leadership,
          group.name,
          (context, disk) => openStorage(location, context, disk),
        ),
      ).run(),
  }).run();
  return { ...result, sentBytes: Number(sentBytes[0]) };
}

/** The local folders of the checkpoints and the sinks, which all members have to share. */
function foldersOf({ sinks }: Plan, checkpoints: string): string[] {
  const folders = [
    isS3(checkpoints) ? undefined : checkpoints,
    ...sinks.map(({ sink }) => sink.folder),
  ];
  return [...new Set(folders.filter((folder) => folder !== undefined))];
}
