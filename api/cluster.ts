/**
 * Runs a job as one process of a cluster on Kafka.
 *
 * @module
 */
import { hostname } from "node:os";
import { KafkaGroup } from "../connectors/kafka/membership/group.ts";
import { isS3 } from "../connectors/s3/location.ts";
import { digestOf, identityOf } from "../runtime/cluster/identity.ts";
import { Member } from "../runtime/cluster/member.ts";
import { asLeader } from "../runtime/cluster/supervision.ts";
import type { RunResult } from "../runtime/coordinator/events.ts";
import { Supervisor, type SupervisorOptions } from "../runtime/coordinator/supervisor.ts";
import type { BuiltJob } from "../runtime/graph/job.ts";
import { planOf } from "../runtime/graph/plan.ts";
import { openStorage } from "./storage.ts";

export interface ClusterOptions {
  address: string;
  timeout: number;
  built: BuiltJob;
  /** Learns how many bytes this process has sent to another. */
  sent(bytes: number): void;
}

/** `alone` is how the process would run the job by itself. */
export async function runInCluster(
  alone: SupervisorOptions,
  cluster: ClusterOptions,
): Promise<RunResult> {
  const { job, graph, store: { location }, workers, options } = alone, plan = planOf(graph);
  const changeable = Object.entries(cluster.built.changeable).map((
    [flag, text],
  ) => [flag, digestOf(text)]);
  const flags = {
    ...options,
    ...Object.fromEntries(changeable),
    "--checkpoints": isS3(location) ? location : "a folder",
  };
  const single = plan.sinks.find(({ sink }) => sink.oneMachine);
  if (single) flags[`the machine, which the sink "${single.name}" needs to be one,`] = hostname();
  let sentBytes = 0;
  const sent = (bytes: number): void => {
    sentBytes += bytes;
    cluster.sent(bytes);
  };
  const group = new KafkaGroup(cluster.address, {
    ...alone,
    timeout: cluster.timeout,
    sent,
    identity: identityOf(job, flags, plan),
  });
  const folders = [
    isS3(location) ? undefined : location,
    ...plan.sinks.map(({ sink }) => sink.folder),
  ];
  const result = await new Member({
    ...alone,
    group,
    profile: { name: `${hostname()}:${Deno.pid}`, workers },
    folders: [...new Set(folders.filter((folder) => folder !== undefined))],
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
  return { ...result, sentBytes };
}
