import type { Progress, RunEvent, RunResult } from "../../runtime/coordinator/events.ts";
import { messageOf, WeirError } from "../../runtime/failures/errors.ts";
import type { Job } from "../../runtime/graph/job.ts";
import { encodeKey } from "../../runtime/records/key_encoding.ts";
import { sleep, systemClock } from "../../runtime/time/clock.ts";
import { runLinked } from "../run_job.ts";
import type { RunOptions } from "../run_options.ts";
import { type Savepoint, takeSavepoint } from "../savepoints.ts";
import { Feed } from "./feed.ts";
import { JobLink } from "./link.ts";
import type { Exposed, RecordOf, StateTypes } from "./types.ts";

/** How a job that was started is doing. */
export interface JobStatus {
  /** The last three are its ends. */
  state: "starting" | "running" | "restarting" | "finished" | "stopped" | "failed";
  /** Why it failed, or is restarting. */
  error?: string;
  /** Its latest checkpoint, or 0 if it has none. */
  checkpoint: number;
  /** Absent until it runs. */
  progress?: Progress;
  /** Where its sources listen, by their names. */
  urls: Record<string, string>;
}

/** A job that runs within this program. Disposing of it stops it. */
export interface RunningJob<J = Job> extends AsyncDisposable {
  /** How it is doing now. */
  readonly status: JobStatus;
  /** Resolves when it has started, and rejects if it can't. The methods wait for this by themselves. */
  readonly ready: Promise<void>;
  /** How it has ended. */
  readonly result: Promise<RunResult>;
  /** What happens from now on. */
  events(): ReadableStream<RunEvent>;
  /**
   * Gives records to a source of `fromApp` or `fromHttp`, and resolves when they are durable. If it
   * rejects, none was taken. A call with the `key` of an earlier one adds nothing.
   */
  send<N extends keyof Exposed<J> & string>(
    source: N,
    records: readonly RecordOf<Exposed<J>[N]>[],
    options?: { key?: string },
  ): Promise<void>;
  /**
   * A copy of a key's state in a `process` or `reduce` step, or `undefined` if it has none. It is the
   * state of this moment, which a crash takes back to the last checkpoint until the job has caught up.
   */
  state<N extends keyof Exposed<J> & string>(
    step: N,
    key: StateTypes<Exposed<J>[N]>[0],
  ): Promise<StateTypes<Exposed<J>[N]>[1] | undefined>;
  /**
   * The records of an exposed stream from now on, as soon as they are made. A restart repeats those
   * since the last checkpoint. The stream ends with the job, or fails if it is 100,000 records behind.
   */
  subscribe<N extends keyof Exposed<J> & string>(
    stream: N,
  ): ReadableStream<RecordOf<Exposed<J>[N]>>;
  /** Takes a savepoint, and publishes the output so far. */
  savepoint(name: string): Promise<Savepoint>;
  /** Takes a checkpoint and stops. It rejects if the job has failed. */
  stop(): Promise<RunResult>;
}

/**
 * Starts the job that a module exports by default, and gives a handle at once. It prints nothing, and
 * leaves the process's signals to the program. Pass the job's type, and its calls are checked.
 *
 * ```ts ignore
 * import { startJob } from "@weir/flow";
 * import type shop from "./job.ts";
 *
 * await using job = startJob<typeof shop>(new URL("./job.ts", import.meta.url));
 * await job.send("orders", [{ shop: "north", total: 12.5 }]);
 * console.log(await job.state("totals", "north"));
 * ```
 */
export function startJob<J extends Job = Job>(
  module: string | URL,
  options: Omit<RunOptions, "cluster" | "clusterTimeout"> = {},
): RunningJob<J> {
  if ((options as RunOptions).cluster !== undefined) {
    throw new WeirError("startJob() runs a job on one machine. For a cluster, use runJob()");
  }
  return new Handle(module, options) as RunningJob as RunningJob<J>;
}

/** How long a stop or a savepoint waits for the job to read what was sent. The rest stays in its log. */
const DRAIN_MILLISECONDS = 5000;

class Handle implements RunningJob {
  status: JobStatus = { state: "starting", checkpoint: 0, urls: {} };
  readonly result: Promise<RunResult>;
  readonly #options: RunOptions;
  readonly #link = new JobLink();
  readonly #events = new Feed<RunEvent>("the job's events");
  readonly #started = Promise.withResolvers<void>();
  readonly #stopping = new AbortController();
  /** What calls fail with, once the run is over. */
  #over: { reason: unknown } | undefined;

  constructor(module: string | URL, options: RunOptions) {
    this.#options = options;
    const signal = AbortSignal.any([
      this.#stopping.signal,
      ...options.signal ? [options.signal] : [],
    ]);
    this.result = runLinked(module, { ...options, signal, onEvent: this.#hear }, this.#link);
    this.result.then(({ outcome, checkpoint }) => {
      const state = outcome === "stopped" ? outcome : "finished";
      this.#end({ state, checkpoint, error: undefined }, {}, new WeirError(`The job has ${state}`));
    }, (error) => this.#end({ state: "failed", error: messageOf(error) }, { error }, error));
    // A failure mustn't end the program by itself. Each later call throws it.
    this.#started.promise.catch(() => {});
  }

  get ready(): Promise<void> {
    return this.#started.promise;
  }

  events(): ReadableStream<RunEvent> {
    return this.#events.open();
  }

  async send(
    source: string,
    records: readonly unknown[],
    { key }: { key?: string } = {},
  ): Promise<void> {
    await this.ready;
    await this.#running.intakeOf(source).send(records, key);
  }

  async state(step: string, key: unknown): Promise<unknown> {
    await this.ready;
    return await this.#running.stateOf(step, encodeKey(key));
  }

  subscribe(stream: string): ReadableStream<unknown> {
    return this.#link.subscribe(stream);
  }

  async savepoint(name: string): Promise<Savepoint> {
    await this.ready;
    await this.#drain();
    const { out, checkpoints } = this.#options;
    return await takeSavepoint(name, { out, checkpoints, job: this.#link.job });
  }

  async stop(): Promise<RunResult> {
    await this.#drain();
    this.#stopping.abort();
    return await this.result;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.stop();
  }

  get #running(): JobLink {
    if (this.#over) throw this.#over.reason;
    return this.#link;
  }

  async #drain(): Promise<void> {
    const over = new AbortController();
    const drained = Promise.all(this.#link.intakes.values().map((intake) => intake.drained()));
    await Promise.race([drained, sleep(systemClock, DRAIN_MILLISECONDS, over.signal)]);
    over.abort();
  }

  readonly #hear = (event: RunEvent): void => {
    this.status = { ...this.status, ...changeOf(event, this.status) };
    if (event.type === "started") this.#started.resolve();
    this.#events.push([event]);
    this.#options.onEvent?.(event);
  };

  #end(change: Partial<JobStatus>, ending: { error?: unknown }, reason: unknown): void {
    this.status = { ...this.status, ...change };
    this.#over = { reason };
    if ("error" in ending) this.#started.reject(reason);
    else this.#started.resolve();
    this.#link.end(ending, reason);
    this.#events.end(ending);
  }
}

function changeOf(event: RunEvent, { urls }: JobStatus): Partial<JobStatus> {
  switch (event.type) {
    case "started":
      return { state: "running", checkpoint: event.checkpoint, error: undefined };
    case "restarting":
      return { state: "restarting", error: event.error.message };
    case "checkpoint":
      return { checkpoint: event.checkpoint };
    case "progress":
      return { progress: event.progress };
    case "listening":
      return { urls: { ...urls, [event.source]: event.url } };
    default:
      return {};
  }
}
