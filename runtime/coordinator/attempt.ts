import type { Checkpoint } from "../checkpoint/manifest.ts";
import type { Savepoints } from "../checkpoint/savepoints.ts";
import type { CheckpointStore } from "../checkpoint/store.ts";
import type { Clock } from "../time/clock.ts";
import { messageOf, WeirError } from "../failures/errors.ts";
import type { Host, WorkerPool } from "../hosts/host.ts";
import type { Observer } from "../worker/metrics.ts";
import { type Plan, shapeOf } from "../graph/plan.ts";
import type { Command, FailureReport, Report } from "./protocol.ts";
import type { OpenIntake } from "../contracts/intake.ts";
import type { SinkContext } from "../contracts/sink.ts";
import type { Input } from "../contracts/source.ts";
import type { Rewind } from "../time/future.ts";
import { Coordinator } from "./coordinator.ts";
import type { RunEvent } from "./events.ts";
import { lastInFlight } from "./in_flight.ts";
import type { RejectionLimit } from "./rejection_limit.ts";

export interface AttemptOptions {
  plan: Plan;
  workers: number;
  queueDepth?: number;
  checkpointInterval: number;
  publishEvery: number;
  maxRejected?: RejectionLimit;
  host: Host;
  /** Gives eight hexadecimal digits for file names, so that the files of two attempts never clash. */
  newId(): string;
  store: CheckpointStore;
  savepoints: Savepoints;
  clock: Clock;
  sinkContext(step: string): SinkContext;
  /** By the source's name. */
  intakes?: ReadonlyMap<string, OpenIntake>;
  /** Aborts to ask for a checkpoint and a stop. */
  signal: AbortSignal;
  notify(event: RunEvent): void;
  observer?: Observer;
}

export interface Ending {
  outcome: "finished" | "stopped";
  checkpoint: Checkpoint;
}

/** How often progress is reported, and event time moves on when all sources are quiet. */
const TICK_MILLISECONDS = 100;
/** The same, once no worker has read a record for this long. */
const RESTING_MILLISECONDS = 500;

/** One set of workers, from their start to their end or their first failure. */
export class Attempt {
  readonly id: string;
  readonly #options: AttemptOptions;
  readonly #pool: WorkerPool;
  readonly #failure = Promise.withResolvers<never>();
  readonly #ready: Promise<unknown>;
  #receive: (worker: number, report: Report) => void = () => {};
  #cancelTick: (() => void) | undefined;
  #cancelWatch: (() => void) | undefined;
  #saving: Promise<void> | undefined;
  #over = false;

  constructor(options: AttemptOptions) {
    this.id = options.newId();
    this.#options = options;
    // A failure may come while nobody waits. The next wait sees it.
    this.#failure.promise.catch(() => {});
    this.#ready = this.#fromAll("ready").then((reports) => {
      if (reports.every(({ shape }) => shape === shapeOf(options.plan))) return;
      throw new WeirError(
        "The job built different steps on different threads. Make build() depend on its options alone",
      );
    });
    this.#ready.catch(() => {});
    this.#pool = options.host.launch(options.workers, (worker, report) => {
      if (report.type === "failed") this.#fail(errorOf(report));
      else if (report.type === "notice") options.notify(report.notice);
      else if (report.type === "reading") options.observer?.worker(worker, report.reading);
      else this.#guard(() => this.#receive(worker, report));
    });
  }

  /** Has the workers make the first pass. Gives their findings by source, or none if stopped. */
  async survey(inputs: (Input[] | undefined)[]): Promise<unknown[][] | undefined> {
    await this.#ready;
    const { signal } = this.#options;
    if (signal.aborted) return undefined;
    const surveyed = this.#fromAll("surveyed");
    this.#broadcast(() => ({ type: "survey", inputs }));
    const stopped = new Promise<undefined>((resolve) => {
      signal.addEventListener("abort", () => resolve(undefined), { once: true });
    });
    const reports = await Promise.race([surveyed, stopped]);
    return reports && inputs.map((_, source) => reports.map((report) => report.findings[source]));
  }

  /** Runs from a checkpoint until the last one is committed. `carried` is what `recover` gave. */
  async run(from: Checkpoint, carried: unknown[], rewind?: Rewind): Promise<Ending> {
    const { checkpoint, state, sources } = from.manifest, { plan, intakes } = this.#options;
    await this.#ready;
    this.#broadcast((worker) => ({
      type: "start",
      attempt: this.id,
      checkpoint,
      state,
      rewind,
      inputs: sources.map((source) => source.inputs),
      shared: plan.sources.map(({ name }) => intakes?.get(name)?.shared),
      carried: worker === 0 ? carried : [],
      firstRunning: lastInFlight(plan, from.manifest),
      metered: this.#options.observer !== undefined,
    }));
    return await Promise.race([this.#coordinate(from), this.#failure.promise]);
  }

  /** Resolves when nothing of this attempt can write any more. */
  async close(): Promise<void> {
    this.#over = true;
    this.#cancelTick?.();
    this.#cancelWatch?.();
    await this.#saving;
    await this.#pool.close();
  }

  /** Finishes the commits of the checkpoint that the attempt starts from. */
  async recover({ manifest: { checkpoint, base }, positions }: Checkpoint): Promise<unknown[]> {
    const { plan, sinkContext } = this.#options;
    const carried: unknown[] = [];
    for (const { name, sink } of plan.sinks) {
      const states = structuredClone(positions.sinks.get(name) ?? []);
      try {
        carried.push(
          await sink.recover?.(states, { ...sinkContext(name), checkpoint, attempt: this.id }),
        );
      } catch (cause) {
        if (cause instanceof WeirError) throw cause;
        const message = `Step "${name}" failed while recovering: ${messageOf(cause)}`;
        throw new WeirError(message, { cause, retry: true });
      }
    }
    if (base?.checkpoint === checkpoint) await this.#markBase();
    return carried;
  }

  async #markBase(): Promise<void> {
    const { plan, sinkContext } = this.#options;
    for (const { name, sink } of plan.sinks) await sink.rollback?.mark?.(sinkContext(name));
  }

  async #commitAll({ manifest: { checkpoint }, positions }: Checkpoint): Promise<void> {
    const { plan, sinkContext } = this.#options;
    for (const { name, sink } of plan.sinks) {
      await sink.commitAll?.(positions.sinks.get(name)!, checkpoint, sinkContext(name));
    }
  }

  #coordinate(from: Checkpoint): Promise<Ending> {
    const { store, savepoints, clock, signal, notify } = this.#options;
    const ending = Promise.withResolvers<Ending>();
    let latest = from;
    const coordinator: Coordinator = new Coordinator({ ...this.#options, from }, {
      send: (worker, command) => this.#pool.send(worker, command),
      notify,
      save: (manifest, positions, name) => {
        this.#saving = store.save(manifest, positions, this.id).then(async (saved) => {
          latest = saved;
          if (manifest.base?.checkpoint === manifest.checkpoint) await this.#markBase();
          if (name !== undefined) {
            await savepoints.copy(name);
            notify({ type: "savepoint", name });
            this.#watchForRequests(coordinator);
          }
          this.#guard(() => coordinator.saved());
        }).catch((error) => this.#fail(error));
      },
      commitAll: () => {
        this.#saving = this.#commitAll(latest)
          .then(() => this.#guard(() => coordinator.committed()), (error) => this.#fail(error));
      },
      end: (outcome) => ending.resolve({ outcome, checkpoint: latest }),
    });
    let read = -1, readAt = 0;
    const tick = (): void =>
      this.#guard(() => {
        coordinator.tick();
        const { progress } = coordinator,
          total = progress.sources.reduce((sum, source) => sum + source.read, 0);
        notify({ type: "progress", progress });
        this.#options.observer?.splits(coordinator.splits);
        if (total !== read) [read, readAt] = [total, clock.now()];
        const resting = clock.now() - readAt >= RESTING_MILLISECONDS;
        const delay = Math.min(
          resting ? RESTING_MILLISECONDS : TICK_MILLISECONDS,
          this.#options.checkpointInterval,
          coordinator.untilCheckpoint,
        );
        this.#cancelTick = clock.after(delay, tick);
      });
    const stop = (): void => this.#guard(() => coordinator.stop());
    this.#receive = (worker, report) => coordinator.receive(worker, report);
    tick();
    this.#watchForRequests(coordinator);
    if (signal.aborted) stop();
    else signal.addEventListener("abort", stop, { once: true });
    return ending.promise;
  }

  /** Looks now and then until someone asks for a savepoint. */
  #watchForRequests(coordinator: Coordinator): void {
    const { savepoints, clock } = this.#options;
    if (this.#over) return;
    this.#cancelWatch = clock.after(savepoints.pollInterval, () => {
      savepoints.requested().then((request) => {
        if (request) this.#guard(() => coordinator.savepoint(request));
        else this.#watchForRequests(coordinator);
      }, (error) => this.#fail(error));
    });
  }

  /** Waits for a report of one type from every worker. */
  #fromAll<T extends Report["type"]>(type: T): Promise<Extract<Report, { type: T }>[]> {
    const reports: Extract<Report, { type: T }>[] = [];
    let missing = this.#options.workers;
    const complete = new Promise<typeof reports>((resolve) => {
      this.#receive = (worker, report) => {
        if (report.type !== type) throw new Error(`Expected "${type}", got "${report.type}"`);
        reports[worker] = report as Extract<Report, { type: T }>;
        if (--missing === 0) resolve(reports);
      };
    });
    return Promise.race([complete, this.#failure.promise]);
  }

  #broadcast(commandFor: (worker: number) => Command): void {
    for (let worker = 0; worker < this.#options.workers; worker++) {
      this.#pool.send(worker, commandFor(worker));
    }
  }

  #guard(action: () => void): void {
    if (this.#over) return;
    try {
      action();
    } catch (error) {
      this.#fail(error);
    }
  }

  #fail(error: unknown): void {
    this.#over = true;
    this.#failure.reject(error);
  }
}

function errorOf({ message, retry, stack }: FailureReport): WeirError {
  const cause = stack === undefined ? undefined : Object.assign(new Error(message), { stack });
  return new WeirError(message, { retry, cause });
}
