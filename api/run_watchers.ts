import type { Storage } from "../runtime/checkpoint/storage.ts";
import { CheckpointStore } from "../runtime/checkpoint/store.ts";
import { Superseded } from "../runtime/cluster/fence.ts";
import type { RunEvent, RunResult } from "../runtime/coordinator/events.ts";
import { messageOf, WeirError } from "../runtime/failures/errors.ts";
import type { Plan } from "../runtime/graph/plan.ts";
import type { Monitor } from "./monitor/mod.ts";
import type { Watch } from "./monitor/watch.ts";
import type { RunOptions } from "./run_options.ts";
import { type RunEnd, RunRecorder } from "./run_record.ts";

/** The monitors that outlive their run, by the signal that ends them. */
const kept = new WeakMap<AbortSignal, Monitor>();

/** All who learn how one run goes: its caller, its monitor, and the readers of its record. */
export class RunWatchers {
  readonly #run: RunOptions;
  #job = "";
  #checkpoints: Storage | undefined;
  #monitor: Monitor | undefined;
  #watch: Watch | undefined;
  #recorder: RunRecorder | undefined;

  constructor(run: RunOptions) {
    this.#run = run;
    this.#monitor = run.keepMonitor && run.signal ? kept.get(run.signal) : undefined;
  }

  readonly notify = (event: RunEvent): void => {
    this.#watch?.notify(event);
    this.#recorder?.notify(event);
    this.#run.onEvent?.(event);
  };

  /** Learns which job it is, before that is set up. */
  announce(job: string, checkpoints: Storage): void {
    this.#job = job;
    this.#checkpoints = checkpoints;
    this.#recorder = new RunRecorder(checkpoints);
  }

  /** Gives what takes the run's readings, if it has a monitor. One that never began has no plan. */
  async begin(plan?: Plan): Promise<Watch | undefined> {
    const { monitor: port, fresh } = this.#run;
    if (port === undefined || !this.#checkpoints) return undefined;
    // A job that isn't watched loads no web server.
    const { serveMonitor, watchOf } = await import("./monitor/mod.ts");
    const store = plan && !fresh ? new CheckpointStore(this.#checkpoints) : undefined;
    const watch = this.#watch = watchOf(this.#job, plan, await store?.manifestUnlessDamaged());
    if (this.#monitor) this.#monitor.watch = watch;
    else this.#monitor = serveMonitor(watch, port, this.#run);
    this.notify({ type: "monitoring", url: this.#monitor.url });
    return watch;
  }

  succeeded({ outcome }: RunResult): Promise<void> {
    return this.#end({ state: outcome === "stopped" ? "stopped" : "finished" });
  }

  async failed(error: unknown): Promise<void> {
    if (error instanceof Superseded) this.#recorder?.abandon();
    // The process lives on to try again, and its probes need an answer meanwhile.
    const isRepeated = this.#run.keepMonitor && error instanceof WeirError && error.retry;
    if (isRepeated && !this.#monitor) await this.begin();
    await this.#end({ state: "failed", error: messageOf(error) });
  }

  async #end(end: RunEnd): Promise<void> {
    const monitor = this.#monitor, { keepMonitor, signal } = this.#run;
    monitor?.watch.end(end);
    await this.#recorder?.end(end);
    if (!monitor) return;
    if (!keepMonitor || !signal || signal.aborted) return await monitor[Symbol.asyncDispose]();
    if (kept.has(signal)) return;
    kept.set(signal, monitor);
    signal.addEventListener("abort", () => {
      // A run that is under way closes it, once it has stopped.
      if (monitor.watch.hasEnded) monitor[Symbol.asyncDispose]();
    });
  }
}
