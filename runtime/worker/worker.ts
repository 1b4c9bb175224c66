import { blame, messageOf } from "../failures/errors.ts";
import type { SourceNode } from "../graph/graph.ts";
import { Outages } from "../failures/outages.ts";
import { shapeOf } from "../graph/plan.ts";
import type { Activity, Command, StartCommand } from "../coordinator/protocol.ts";
import type { Input } from "../contracts/source.ts";
import { Dataflow, type WorkerEnvironment } from "./dataflow.ts";
import { eventTime } from "./event_time.ts";
import { reportOf } from "./failure.ts";
import { Scheduler } from "./scheduler.ts";

/** How often a worker tells the coordinator where its sources stand, if anything changed. */
const STATUS_MILLISECONDS = 100;
/** Waking a thread costs more than the look does, so a worker with nothing to do looks seldom. */
const RESTING_MILLISECONDS = 1000;
const READING_MILLISECONDS = 500;

/** One worker for one attempt: obeys the coordinator's commands, in order, and reports back. */
export class JobWorker {
  readonly #environment: WorkerEnvironment;
  readonly #scheduler: Scheduler;
  readonly #abort = new AbortController();
  readonly #outages: Outages;
  #dataflow: Dataflow | undefined;
  #running = false;
  #inputs: Input[] = [];
  #commands: Promise<void> = Promise.resolve();
  #cancelReport: (() => void) | undefined;
  #resting = false;
  /** Whether anything has happened since the last report. */
  #stirred = false;
  #lastStatus = "";
  #activity: Activity = "running";
  #lastReadingAt = -Infinity;

  constructor(environment: WorkerEnvironment) {
    this.#environment = environment;
    this.#outages = new Outages({
      clock: environment.clock,
      signal: this.#abort.signal,
      started: true,
      fence: environment.fence,
      notify: (notice) => environment.report({ type: "notice", notice }),
    });
    this.#scheduler = new Scheduler(environment.clock, {
      turn: () => this.#turn(),
      flush: () => this.#flush(),
      isAwaited: () => this.#dataflow?.isAwaited ?? false,
      fail: this.fail,
    });
    environment.report({ type: "ready", shape: shapeOf(environment.plan) });
  }

  handle(command: Command): void {
    if (command.type === "close") this.#halt();
    this.#commands = this.#commands.then(() => this.#obey(command)).catch(this.fail);
  }

  /** Stops all work and reports why. Only the first failure counts. */
  readonly fail = (error: unknown): void => {
    if (this.#abort.signal.aborted) return;
    this.#halt();
    this.#environment.report(reportOf(error, this.#inputs));
  };

  async #obey(command: Command): Promise<void> {
    const { report, channel } = this.#environment;
    if (command.type === "close") {
      await this.#dataflow?.close();
      await channel.close();
      return report({ type: "closed" });
    }
    if (this.#abort.signal.aborted) return;
    switch (command.type) {
      case "survey":
        return report({ type: "surveyed", findings: await this.#survey(command.inputs) });
      case "state":
        return this.#readState(command);
      case "start":
        await this.#start(command);
        break;
      case "steer":
        this.#dataflow!.steer(command);
        break;
      case "checkpoint":
        this.#dataflow!.checkpoint(command.barrier, command.aligned);
        break;
      case "overtake":
        this.#dataflow!.overtake();
        break;
      case "commit":
        this.#dataflow!.commit(command.checkpoint).then(
          () => report({ type: "committed" }),
          this.fail,
        );
        break;
    }
    this.#scheduler.wake();
    if (this.#resting && this.#dataflow!.expectsChange) this.#scheduleReport();
  }

  #readState({ read, step, key }: Command & { type: "state" }): void {
    const { embedding, worker, report } = this.#environment;
    Atomics.sub(embedding!.reads, worker, 1);
    try {
      report({ type: "state", read, state: this.#dataflow!.stateOf(step, key) });
    } catch (error) {
      report({ type: "state", read, error: messageOf(error) });
    }
  }

  async #survey(inputs: (Input[] | undefined)[]): Promise<unknown[]> {
    const { job, plan, worker, workers, tuning: { batchSize } } = this.#environment;
    const findings: unknown[] = [];
    for (const [index, node] of plan.sources.entries()) {
      try {
        findings.push(
          inputs[index] && await node.source.survey?.({
            ...this.#outages.contextFor(job),
            inputs: inputs[index],
            worker,
            workers,
            batchSize,
            signal: this.#abort.signal,
            timeOf: lenientTime(node),
            exact: node.lateness !== undefined,
          }),
        );
      } catch (error) {
        throw blame(node.name, { doing: "reading" }, error);
      }
    }
    return findings;
  }

  async #start(command: StartCommand): Promise<void> {
    this.#inputs = command.inputs.flat();
    const hooks = {
      signal: this.#abort.signal,
      outages: this.#outages,
      wake: this.#scheduler.wake,
      fail: this.fail,
    };
    this.#dataflow = new Dataflow(this.#environment, command, hooks);
    await this.#dataflow.open();
    this.#running = true;
    this.#report(0);
  }

  #turn(): boolean {
    if (!this.#running || !this.#dataflow!.turn()) return false;
    this.#stirred = true;
    if (this.#resting) this.#scheduleReport();
    return true;
  }

  #flush(): void {
    if (!this.#running) return;
    this.#dataflow!.flush();
    const { sources, activity } = this.#dataflow!;
    if (activity !== this.#activity || sources.some((source) => source.hasNews)) {
      this.#reportStatus();
    }
  }

  #report(elapsed: number): void {
    if (this.#abort.signal.aborted) return;
    this.#reportStatus();
    this.#reportReading();
    try {
      this.#dataflow!.watch(elapsed);
    } catch (error) {
      return this.fail(error);
    }
    this.#scheduleReport();
    this.#stirred = false;
  }

  #scheduleReport(): void {
    if (this.#abort.signal.aborted) return;
    this.#resting = !this.#stirred && !this.#dataflow!.expectsChange;
    const delay = this.#resting ? RESTING_MILLISECONDS : STATUS_MILLISECONDS;
    this.#cancelReport?.();
    this.#cancelReport = this.#environment.clock.after(delay, () => this.#report(delay));
  }

  #reportStatus(): void {
    const sources = this.#dataflow!.sources.map((source) => source.status());
    const activity = this.#activity = this.#dataflow!.activity;
    const text = JSON.stringify([sources, activity]);
    if (text !== this.#lastStatus) this.#environment.report({ type: "status", sources, activity });
    this.#lastStatus = text;
  }

  #reportReading(): void {
    const { clock, report } = this.#environment, { meters } = this.#dataflow!;
    if (!meters || clock.now() - this.#lastReadingAt < READING_MILLISECONDS) return;
    this.#lastReadingAt = clock.now();
    report({ type: "reading", reading: meters.read() });
  }

  #halt(): void {
    this.#abort.abort();
    this.#scheduler.stop();
    this.#cancelReport?.();
  }
}

/** A source's time function with `NaN` for the records that will be rejected. */
function lenientTime({ timeOf }: SourceNode): ((record: unknown) => number) | undefined {
  return timeOf && ((record) => {
    try {
      return eventTime(timeOf, record);
    } catch {
      return NaN;
    }
  });
}
