import process from "node:process";
import { getHeapStatistics } from "node:v8";
import type { Batch } from "../records/batch.ts";
import type { Clock } from "../time/clock.ts";
import type { Fanout, Receiver } from "../exchange/receiver.ts";
import { holdsState, type Node, Port } from "../graph/graph.ts";
import type { StepReading, WorkerReading } from "./metrics.ts";
import type { Barrier } from "../contracts/sink.ts";

/** Steps that are blocked for less than this go unseen, and looking stays cheap. */
const SAMPLE_MILLISECONDS = 20;

/** Stands before a step, and counts what goes in and comes out. */
class Meter implements Receiver {
  readonly reading: StepReading = {
    recordsIn: 0,
    recordsOut: 0,
    busy: 0,
    blocked: 0,
    watermark: -Infinity,
    stateBytes: 0,
  };
  /** What it did at the last sample. A step that is `"calling"` waits for a call of its own. */
  state: "free" | "calling" | "blocked" = "free";
  task: (Receiver & { readonly busy?: boolean }) | undefined;
  outputs: readonly Fanout[] = [];

  get blocked(): boolean {
    return this.task!.blocked;
  }

  push(batch: Batch, input: number): void {
    this.reading.recordsIn += batch.values.length;
    this.task!.push(batch, input);
  }

  advance(watermark: number): void {
    this.reading.watermark = watermark;
    this.task!.advance(watermark);
  }

  advanceInput(watermark: number, input: number): void {
    this.task!.advanceInput?.(watermark, input);
  }

  barrier(barrier: Barrier): void {
    this.task!.barrier(barrier);
  }

  sample(): void {
    const { task, outputs } = this;
    if (outputs.some((output) => output.blocked)) this.state = "blocked";
    else this.state = task?.busy ?? task?.blocked ? "calling" : "free";
  }
}

/** Measures one worker's steps. It works for each batch, and never for each record. */
export class Meters {
  readonly #meters: Map<Node, Meter>;
  readonly #clock: Clock;
  /** The step that is running, and since when. */
  #running: Meter | undefined;
  #runningSince = 0;
  #sampledAt: number;
  #cancelSample: (() => void) | undefined;

  constructor(nodes: readonly Node[], clock: Clock) {
    this.#meters = new Map(nodes.map((node) => [node, new Meter()]));
    this.#clock = clock;
    this.#sampledAt = clock.now();
  }

  /** Gives what a step's inputs are to flow into, in place of its task. */
  before(node: Node, task: Receiver): Receiver {
    return Object.assign(this.#meters.get(node)!, { task });
  }

  /** Listens to a step's outputs, by port. */
  after(node: Node, outputs: readonly Fanout[]): void {
    const meter = this.#meters.get(node)!, { reading } = meter;
    meter.outputs = outputs;
    const listener: Receiver = {
      blocked: false,
      push: (batch) => void (reading.recordsOut += batch.values.length),
      advance(watermark): void {
        if (node.kind === "source") reading.watermark = watermark;
      },
      barrier(): void {},
    };
    // A source's late records are among its others too, and its rejected ones are no records.
    const counted = node.kind === "source" ? [outputs[Port.records]!] : outputs;
    counted.forEach((output) => output.receivers.unshift(listener));
  }

  /** Makes a function that times a step's work, without that of the steps it calls. */
  timer(node: Node): <T>(work: () => T) => T {
    const meter = this.#meters.get(node)!;
    return (work) => {
      const outer = this.#switchTo(meter);
      try {
        return work();
      } finally {
        this.#switchTo(outer);
      }
    };
  }

  /** Learns the sizes in a checkpoint, by the steps' names. */
  stored(bytes: ReadonlyMap<string, number>): void {
    for (const [node, { reading }] of this.#meters) {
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
    const { user, system } = process.threadCpuUsage();
    return {
      at: this.#sampledAt,
      cpu: (user + system) / 1000,
      heap: getHeapStatistics().used_heap_size,
      steps: [...this.#meters.values()].map(({ reading }) => ({ ...reading })),
    };
  }

  close(): void {
    this.#cancelSample?.();
  }

  #switchTo(meter: Meter | undefined): Meter | undefined {
    const outer = this.#running, now = this.#clock.now();
    // While it is calling, all time counts already.
    if (outer && outer.state !== "calling") outer.reading.busy += now - this.#runningSince;
    this.#running = meter;
    this.#runningSince = now;
    return outer;
  }

  /** Each step is taken to have stayed as it was last seen. */
  #sample(): void {
    const now = this.#clock.now(), elapsed = now - this.#sampledAt;
    this.#sampledAt = now;
    for (const meter of this.#meters.values()) {
      if (meter.state === "calling") meter.reading.busy += elapsed;
      else if (meter.state === "blocked") meter.reading.blocked += elapsed;
      meter.sample();
    }
  }
}
