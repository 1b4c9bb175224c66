import { availableParallelism, totalmem } from "node:os";
import { localDisk } from "../runtime/checkpoint/disk.ts";
import { Savepoints } from "../runtime/checkpoint/savepoints.ts";
import { CheckpointStore } from "../runtime/checkpoint/store.ts";
import { LONGEST_TIMEOUT, systemClock } from "../runtime/time/clock.ts";
import type { RunEvent, RunResult } from "../runtime/coordinator/events.ts";
import { Supervisor, type SupervisorOptions } from "../runtime/coordinator/supervisor.ts";
import { type Duration, positiveMilliseconds } from "../runtime/time/duration.ts";
import { WeirError, wholeNumber } from "../runtime/failures/errors.ts";
import { threadHost } from "../runtime/hosts/threads.ts";
import { loadJob, moduleUrl } from "../runtime/graph/job.ts";
import { Outages } from "../runtime/failures/outages.ts";
import { requireLocalPath } from "../runtime/failures/paths.ts";
import { planOf } from "../runtime/graph/plan.ts";
import { DEFAULT_TUNING } from "../runtime/worker/tuning.ts";
import type { Access } from "./web/access.ts";
import { savepointAt } from "./savepoints.ts";
import { checkpointsOf, openStorage } from "./storage.ts";

/** How to run a job. Each setting but the last two is also a flag of `weir run`. */
export interface RunOptions extends Access {
  /** The job's own options, as its schema takes them. They must be plain data. */
  options?: Record<string, unknown>;
  /** The folder for output. Defaults to `out`. */
  out?: string;
  /** The folder or `s3://` address for checkpoints. Defaults to `checkpoints` under `out`. */
  checkpoints?: string;
  /** Defaults to the number of cores. */
  workers?: number;
  /** Defaults to 10 seconds. */
  checkpointInterval?: Duration;
  /** Discards the job's earlier output and checkpoints instead of resuming. */
  fresh?: boolean;
  /** How many failures in a row are followed by a restart. Defaults to 3. */
  restarts?: number;
  /** The most megabytes in each worker's heap. By default workers share 3/4 of the memory. */
  workerMemory?: number;
  /** How long a step may get nowhere before the run fails. Defaults to a minute. */
  stepTimeout?: Duration;
  /** Starts from the savepoint with this name or in this folder. */
  fromSavepoint?: string;
  /** The steps that were removed from the job, and whose state may go. */
  dropState?: readonly string[];
  /** Joins the processes that run the same job under this address, such as `kafka://brokers/NAME`. */
  cluster?: string;
  /** How long a process of a cluster may be silent before the rest go on. Defaults to 10 seconds. */
  clusterTimeout?: Duration;
  /** Serves the monitor and Prometheus metrics on this port while the job runs. 0 picks a free one. */
  monitor?: number;
  /** Abort it to take a checkpoint and stop. */
  signal?: AbortSignal;
  /** Learns how the run is going. */
  onEvent?(event: RunEvent): void;
}

/** Each pair of workers has a channel, so the cost of starting grows with the square. */
const MAX_WORKERS = 256;
const LEAST_WORKER_MEGABYTES = 64;

/**
 * Runs the job that the module at a path or a URL exports by default, until its input ends or the
 * signal aborts. It resumes from the job's last checkpoint if there is one.
 */
export async function runJob(module: string | URL, run: RunOptions = {}): Promise<RunResult> {
  const { options = {}, out = "out", fresh = false, fromSavepoint, dropState = [], cluster } = run;
  const cores = Math.min(availableParallelism(), MAX_WORKERS);
  const workers = wholeNumber("--workers", run.workers ?? cores, 1, MAX_WORKERS);
  const restarts = wholeNumber("--restarts", run.restarts ?? 3, 0);
  const share = Math.max(256, Math.floor(totalmem() * 0.75 / 2 ** 20 / workers));
  const heapLimit = wholeNumber(
    "--worker-memory",
    run.workerMemory ?? share,
    LEAST_WORKER_MEGABYTES,
  );
  const checkpointInterval = positiveMilliseconds(
    run.checkpointInterval ?? "10s",
    "--checkpoint-interval",
  );
  const stepTimeout = positiveMilliseconds(
    run.stepTimeout ?? DEFAULT_TUNING.stepTimeout,
    "--step-timeout",
  );
  requireLocalPath(
    "--out",
    out,
    "and put the lake or the checkpoints elsewhere by their own flags",
  );

  const job = await loadJob(module);
  const over = new AbortController(), listeners = [run.onEvent];
  const notify = (event: RunEvent): void => listeners.forEach((listener) => listener?.(event));
  const outages = new Outages({ clock: systemClock, signal: over.signal, started: false, notify });
  const context = outages.contextFor(job.name);
  const checkpoints = checkpointsOf(run);
  const storage = openStorage(checkpoints, context).child(job.name);
  const store = new CheckpointStore(storage);
  const found = await job.setup?.(options, {
    ...context,
    out,
    checkpoints,
    async exclusively(work) {
      if (cluster !== undefined) {
        throw new WeirError(`The setup of job "${job.name}" has to run alone. Drop --cluster`);
      }
      await using _lock = await store.acquire();
      return await work();
    },
  });
  const built = job.build(options, out, found),
    { graph, identity, summary } = built,
    plan = planOf(graph);
  // A job that isn't watched loads no web server.
  await using monitor = run.monitor === undefined
    ? undefined
    : (await import("./monitor/mod.ts")).serveMonitor(job.name, plan, run.monitor, run);
  if (monitor) {
    listeners.unshift((event) => monitor.watch.notify(event));
    notify({ type: "monitoring", url: monitor.url });
  }
  const tuning = { ...DEFAULT_TUNING, stepTimeout: Math.min(stepTimeout, LONGEST_TIMEOUT) };
  // News of the other readers comes by way of Kafka.
  if (cluster !== undefined) tuning.leadTime = 300;
  const steps = plan.nodes.map((node) => node.name);
  const alone: SupervisorOptions = {
    summary,
    job: job.name,
    graph,
    options: identity,
    fresh,
    repeatable: job.repeatable,
    restarts,
    workers,
    checkpointInterval,
    host: threadHost({
      entry: import.meta.resolve("@weir/flow/internal/thread"),
      module: moduleUrl(module).href,
      options,
      out,
      found,
      checkpoints: storage.location,
      tuning,
      heapLimit,
      steps,
    }),
    newId: () => crypto.randomUUID().slice(0, 8),
    store,
    savepoints: new Savepoints(storage),
    savepoint: fromSavepoint === undefined
      ? undefined
      : await savepointAt(fromSavepoint, () => storage),
    dropState,
    clock: systemClock,
    disk: localDisk,
    signal: run.signal ?? new AbortController().signal,
    outages,
    notify,
    observer: monitor?.watch,
  };
  const running = cluster === undefined
    ? new Supervisor(alone).run()
    : (await import("./cluster.ts")).runInCluster(alone, {
      address: cluster,
      timeout: positiveMilliseconds(run.clusterTimeout ?? "10s", "--cluster-timeout"),
      built,
      sent: (bytes) => monitor?.watch.sent(bytes),
    });
  return await running.finally(() => over.abort());
}
