import type { StepReading } from "../../runtime/worker/metrics.ts";
import { metricText, type Sample } from "./exposition.ts";
import { statusOf } from "./report.ts";
import type { Load } from "./status.ts";
import { OUTCOMES, type Watch } from "./watch.ts";

function seconds(milliseconds: number | null | undefined): number | undefined {
  return milliseconds === null || milliseconds === undefined ? undefined : milliseconds / 1000;
}

/** A run's metrics in Prometheus's text format. */
export function metricsOf(watch: Watch): string {
  const status = statusOf(watch), metrics: string[] = [], [taken] = status.checkpoints;
  const checkpoint = taken ?? status.resumedFrom;
  const add = (name: string, help: string, ...samples: Sample[]): void => {
    // Prometheus gives the label "job" to its own scrape jobs.
    const labelled = samples.map((
      [value, labels],
    ): Sample => [value, { job_name: status.job, ...labels }]);
    metrics.push(metricText(`weir_${name}`, help, labelled));
  };
  const latest = watch.workers.flatMap(({ last }, worker) =>
    last ? [{ reading: last, worker }] : []
  );
  const byStep = (value: (reading: StepReading, load?: Load) => Sample[0]): Sample[] =>
    status.steps.flatMap(({ name: step, workers }, index) =>
      latest.map(({ reading, worker }): Sample => [
        value(reading.steps[index]!, workers[worker]),
        { step, worker },
      ])
    );
  const stateful = new Set<unknown>(
    watch.graph.steps.flatMap((step) => step.stateful ? [step.name] : []),
  );
  const byStatefulStep = (figure: keyof StepReading): Sample[] =>
    byStep((step) => step[figure]).filter(([, labels]) => stateful.has(labels!.step));

  add("ready", "1 while the job runs and waits for no server.", [+(status.state === "running")]);
  add("start_time_seconds", "When this process began the run.", [seconds(status.startedAt)]);
  add("restarts_total", "Restarts after failures.", [status.restartCount]);
  add("servers_awaited", "Servers that the job is waiting for.", [status.waitingFor.length]);
  add("input_read_ratio", "The share of a finite input that is read.", [status.done]);
  add("watermark_timestamp_seconds", "The job's watermark.", [seconds(status.watermark)]);
  add("watermark_lag_seconds", "How far the job's watermark trails.", [seconds(status.lag)]);
  for (const outcome of OUTCOMES) {
    add(
      `source_records_${outcome}_total`,
      `Records that this process counted as ${outcome}, again after a restart.`,
      ...watch.handled.entries().map(([source, counts]): Sample => [counts[outcome], { source }]),
    );
  }

  add(
    "source_backlog_messages",
    "Messages that wait on a source's server, as of its last reply.",
    ...Object.entries(watch.progress?.backlogs ?? {}).map((
      [source, count],
    ): Sample => [count, { source }]),
  );

  add("checkpoints_total", "Checkpoints that this process completed.", [watch.checkpointCount]);
  add("checkpoint_timestamp_seconds", "When the last one ended.", [seconds(checkpoint?.at)]);
  add("checkpoint_duration_seconds", "How long it took.", [seconds(taken?.milliseconds)]);
  add("checkpoint_size_bytes", "The size of its state.", [checkpoint?.bytes]);

  add("step_records_in_total", "Records into a step.", ...byStep((step) => step.recordsIn));
  add("step_records_out_total", "Records out of a step.", ...byStep((step) => step.recordsOut));
  add(
    "step_busy_seconds_total",
    "Time in a step's code, or waiting for its calls.",
    ...byStep((step) => seconds(step.busy)),
  );
  add(
    "step_backpressure_seconds_total",
    "Time for which later steps took no more.",
    ...byStep((step) => seconds(step.blocked)),
  );
  add(
    "step_watermark_lag_seconds",
    "How far a step's watermark trails.",
    ...byStep((_, load) => seconds(load?.lag)),
  );
  add(
    "step_state_bytes",
    "A step's state in the last checkpoint.",
    ...byStep((step) => step.stateBytes || undefined),
  );
  add(
    "step_state_memory_bytes",
    "An estimate of a step's state on the heap.",
    ...byStatefulStep("memoryBytes"),
  );
  add("step_state_disk_bytes", "A step's state on the local disk.", ...byStatefulStep("diskBytes"));
  add("step_state_reads_total", "Reads of a key's state.", ...byStatefulStep("stateReads"));
  add(
    "step_state_disk_reads_total",
    "Reads of a key's state that went to the disk.",
    ...byStatefulStep("diskReads"),
  );

  add(
    "worker_cpu_seconds_total",
    "A worker's processor time.",
    ...latest.map(({ reading, worker }): Sample => [seconds(reading.cpu), { worker }]),
  );
  add(
    "worker_heap_bytes",
    "A worker's heap in use.",
    ...latest.map(({ reading, worker }): Sample => [reading.heap, { worker }]),
  );
  const { cluster } = status;
  add("cluster_processes", "The processes that share the job.", [cluster?.members.length ?? 1]);
  add("cluster_leader", "1 if this process leads, or runs alone.", [+!cluster?.rank]);
  add("cluster_generation", "The cluster's generation.", [cluster?.generation]);
  add("cluster_sent_bytes_total", "Bytes that this process sent to the others.", [
    Number(watch.sentBytes[0]),
  ]);
  add("resident_memory_bytes", "The process's memory.", [Deno.memoryUsage().rss]);
  return metrics.join("\n");
}
