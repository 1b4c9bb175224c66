import type { StoredBatch } from "../checkpoint/worker_state.ts";
import type { Barrier } from "../contracts/sink.ts";
import type { PackedBatch } from "../records/packing.ts";
import { type FlowControl, Inlet } from "./inlet.ts";

/** All that waits for one step on one worker. It merges the watermarks, and aligns the barriers. */
export class Inbox {
  /** The least of all inlets'. */
  watermark = -Infinity;
  readonly #inlets: Inlet[] = [];
  /** The backlog that came back from a checkpoint. It is older than all else, so it goes first. */
  #restored: Inlet[] = [];
  #turn = 0;

  /** Whoever adds to an inlet calls `stir`, so that the step is polled. */
  constructor(readonly stir: () => void) {}

  get inlets(): readonly Inlet[] {
    return this.#inlets;
  }

  /** The number of records that wait. */
  get waiting(): number {
    let count = 0;
    for (const inlet of this.#inlets) count += inlet.waiting;
    for (const inlet of this.#restored) count += inlet.waiting;
    return count;
  }

  /** Whether nothing waits before the barrier, or at all if there is none. */
  get empty(): boolean {
    for (const inlet of this.#inlets) if (inlet.ready) return false;
    return this.#restored.length === 0 || !this.#restored.some((inlet) => inlet.ready);
  }

  /** The barrier that has come on every inlet, whatever is still before it. */
  get barrier(): Barrier | undefined {
    for (const inlet of this.#inlets) if (!inlet.barrier) return undefined;
    return this.#inlets[0]!.barrier;
  }

  /** Whether a checkpoint can hold the {@linkcode backlog}. */
  get storable(): boolean {
    return this.#inlets.every((inlet) => inlet.storable);
  }

  /** The records before the barrier, the oldest first. */
  get backlog(): StoredBatch[] {
    return [...this.#restored, ...this.#inlets].flatMap(({ input, backlog }) =>
      backlog.map((batch) => ({ input, batch }))
    );
  }

  addInlet(input: number, control?: FlowControl): Inlet {
    const inlet = new Inlet(input, control);
    this.#inlets.push(inlet);
    return inlet;
  }

  restore(input: number, batch: PackedBatch): void {
    if (this.#restored.at(-1)?.input !== input) this.#restored.push(new Inlet(input));
    this.#restored.at(-1)!.add(batch, -Infinity);
  }

  /** The inlet whose turn it is, among those that have something and pass a test. */
  next(isOpen: (inlet: Inlet) => boolean): Inlet | undefined {
    if (this.#restored.length > 0) {
      const restored = this.#restored.find((inlet) => inlet.ready);
      if (restored) return restored;
      this.#restored = [];
    }
    const inlets = this.#inlets;
    for (let tries = inlets.length; tries > 0; tries--) {
      const inlet = inlets[this.#turn = (this.#turn + 1) % inlets.length]!;
      if (inlet.ready && isOpen(inlet)) return inlet;
    }
    return undefined;
  }

  /** Learns that an inlet's watermark has moved, and tells whether the least of all has. */
  update(): boolean {
    let least = Infinity;
    for (const { watermark } of this.#inlets) least = Math.min(least, watermark);
    if (least <= this.watermark) return false;
    this.watermark = least;
    return true;
  }

  watermarkOf(input: number): number {
    let least = Infinity;
    for (const inlet of this.#inlets) {
      if (inlet.input === input) least = Math.min(least, inlet.watermark);
    }
    return least;
  }

  /** Learns that the step has passed the barrier on. */
  release(): void {
    for (const inlet of this.#inlets) inlet.release();
  }
}
