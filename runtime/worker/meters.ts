import process from "node:process";
import { getHeapStatistics } from "node:v8";
import { type Fanout, mostExcess } from "../exchange/receiver.ts";
import { holdsState, type Node, Port } from "../graph/graph.ts";
import type { StepState } from "../state/step_state.ts";
import type { Clock } from "../time/clock.ts";
import { idleReading, type StepReading, type WorkerReading } from "./metrics.ts";
import type { StepTimer } from "./step_timer.ts";
import type { Task } from "./task.ts";

/** Steps that are blocked for less than this go unseen, and looking stays cheap. */
const SAMPLE_MILLISECONDS = 20;
/** Measuring state walks over all its keys, which takes some milliseconds for each million. */
const MEASURE_MILLISECONDS = 5000;

/** One step, as it is measured. */
export interface Metered {
  node: Node;
  timer: StepTimer;
  /** A source has none. */
  task?: Task;
  state?: StepState;
  /** By port. */
  outputs: readonly Fanout[];
}

/** Counts what goes into one step and comes out, and what its time goes to. */
class Meter {
  readonly node: Node;
  readonly reading: StepReading = idleReading();
  readonly #step: Metered;
  readonly #outputs: Fanout[];
  /** How it was at the last sample. A step that is `"calling"` waits for a call of its own. */
  #state: "free" | "calling" | "blocked" = "free";
  #full = false;

  constructor(step: Metered) {
    const { node, outputs } = this.#step = step, { reading } = this;
    this.node = node;
    this.#outputs = outputs.filter(Boolean);
    // A source's late records are among its others too, and its rejected ones are no records.
    for (const output of node.kind === "source" ? [outputs[Port.records]!] : this.#outputs) {
      output.receivers.unshift({
        excess: 0,
        push: (batch) => void (reading.recordsOut += batch.values.length),
        advance(watermark): void {
          if (node.kind === "source") reading.watermark = watermark;
        },
        barrier(): void {},
      });
    }
  }

  /** With `afresh`, it looks again at how large the keys are. */
  readState(afresh: boolean): void {
    const { state } = this.#step;
    if (state) Object.assign(this.reading, state.usage(afresh));
  }

  /** The step is taken to have stayed as it was last seen. */
  sample(elapsed: number): void {
    const { reading } = this, { task, timer } = this.#step;
    reading.busy += this.#state === "calling" ? elapsed : timer.total - reading.working;
    reading.working = timer.total;
    if (this.#state === "blocked") reading.blocked += elapsed;
    else if (this.#full) reading.full += elapsed;
    this.#state = mostExcess(this.#outputs) > 0 ? "blocked" : task?.calling ? "calling" : "free";
    if (!task) return;
    this.#full = task.excess > 0;
    reading.recordsIn = task.recordsIn;
    reading.watermark = task.inbox.watermark;
  }
}

/** Measures one worker's steps. It works for each batch, and never for each record. */
export class Meters {
  readonly #meters: Meter[];
  readonly #clock: Clock;
  #sampledAt: number;
  #measuredAt = -Infinity;
  #cancelSample: (() => void) | undefined;

  /** `steps` are in the plan's order. */
  constructor(steps: readonly Metered[], clock: Clock) {
    this.#meters = steps.map((step) => new Meter(step));
    this.#clock = clock;
    this.#sampledAt = clock.now();
  }

  /** Learns the sizes in a checkpoint, by the steps' names. */
  stored(bytes: ReadonlyMap<string, number>): void {
    for (const { node, reading } of this.#meters) {
      if (holdsState(node)) reading.stateBytes = bytes.get(node.name) ?? 0;
    }
  }

  /** Learns that the worker has been at work, so that steps may have become blocked or free. */
  stir(): void {
    this.#cancelSample ??= this.#clock.after(SAMPLE_MILLISECONDS, () => {
      this.#cancelSample = undefined;
      this.#sample();
    });
  }

  read(): WorkerReading {
    this.#sample();
    const afresh = this.#sampledAt - this.#measuredAt >= MEASURE_MILLISECONDS;
    if (afresh) this.#measuredAt = this.#sampledAt;
    for (const meter of this.#meters) meter.readState(afresh);
    const { user, system } = process.threadCpuUsage();
    return {
      at: this.#sampledAt,
      cpu: (user + system) / 1000,
      heap: getHeapStatistics().used_heap_size,
      steps: this.#meters.map(({ reading }) => ({ ...reading })),
    };
  }

  close(): void {
    this.#cancelSample?.();
  }

  #sample(): void {
    const now = this.#clock.now(), elapsed = now - this.#sampledAt;
    this.#sampledAt = now;
    for (const meter of this.#meters) meter.sample(elapsed);
  }
}
