import type { Storage } from "../runtime/checkpoint/storage.ts";
import { CheckpointStore } from "../runtime/checkpoint/store.ts";
import { Superseded } from "../runtime/cluster/fence.ts";
import type { RunEvent, RunResult } from "../runtime/coordinator/events.ts";
import { messageOf } from "../runtime/failures/errors.ts";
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

  /** Gives what takes the run's readings, if it has a monitor. */
  async begin(job: string, plan: Plan, checkpoints: Storage): Promise<Watch | undefined> {
    const { monitor: port, fresh } = this.#run;
    this.#recorder = new RunRecorder(checkpoints);
    if (port === undefined) return undefined;
    // A job that isn't watched loads no web server.
    const { serveMonitor, watchOf } = await import("./monitor/mod.ts");
    const last = fresh ? undefined : await new CheckpointStore(checkpoints).manifestUnlessDamaged();
    const watch = this.#watch = watchOf(job, plan, last);
    if (this.#monitor) this.#monitor.watch = watch;
    else this.#monitor = serveMonitor(watch, port, this.#run);
    this.notify({ type: "monitoring", url: this.#monitor.url });
    return watch;
  }

  succeeded({ outcome }: RunResult): Promise<void> {
    return this.#end({ state: outcome === "stopped" ? "stopped" : "finished" });
  }

  failed(error: unknown): Promise<void> {
    if (error instanceof Superseded) this.#recorder?.abandon();
    return this.#end({ state: "failed", error: messageOf(error) });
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
