import type { Barrier } from "../contracts/sink.ts";
import { type Batch, slice } from "../records/batch.ts";
import { pack, type PackedBatch, unpack } from "../records/packing.ts";
import { isPlainData } from "../state/instances.ts";
import type { Clock } from "../time/clock.ts";
import type { CreditWindow } from "./credit.ts";

/** A batch that waits, and the watermark that follows it. */
interface Entry {
  batch: Batch | PackedBatch | undefined;
  readonly length: number;
  /** The index of the first record that hasn't been taken. */
  next: number;
  watermark: number;
  /** Whether a checkpoint can hold its records, once that has been looked into. */
  plain?: boolean;
}

/** How a sender on a queued edge gets its credit back. */
export interface FlowControl {
  window: CreditWindow;
  clock: Pick<Clock, "now">;
  refund(amount: number): void;
}

/** What has come along one edge from one worker, and waits for its step. */
export class Inlet {
  /** The index of the edge among those into the step. */
  readonly input: number;
  /** The last one that the step has been given. */
  watermark = -Infinity;
  /** The number of records that wait. */
  waiting = 0;
  /** The one that has come. What follows it waits until the step has passed it on. */
  barrier: Barrier | undefined;
  readonly #control: FlowControl | undefined;
  readonly #beforeBarrier: Entry[] = [];
  readonly #afterBarrier: Entry[] = [];

  constructor(input: number, control?: FlowControl) {
    this.input = input;
    this.#control = control;
  }

  /** Whether anything can be taken. */
  get ready(): boolean {
    return this.#beforeBarrier.length > 0;
  }

  get isOwed(): boolean {
    return this.#control !== undefined && this.#control.window.isOwed;
  }

  /** Whether what a barrier would overtake comes back from a checkpoint as it is. */
  get storable(): boolean {
    return this.#beforeBarrier.every((entry) =>
      entry.plain ??= entry.batch === undefined || isPlainData(entry.batch)
    );
  }

  /** What a barrier would overtake. Watermarks are left out, as the sources send them again. */
  get backlog(): PackedBatch[] {
    return this.#beforeBarrier.flatMap(({ batch, next }) =>
      batch === undefined ? [] : "values" in batch ? pack(slice(batch, next)) : batch
    );
  }

  /** Takes a batch that isn't lent, or a watermark, or both. */
  add(batch: Batch | PackedBatch | undefined, watermark: number): void {
    const entries = this.barrier ? this.#afterBarrier : this.#beforeBarrier, last = entries.at(-1);
    // A watermark takes no room, so any number may come while the step is blocked.
    if (!batch && last) return void (last.watermark = watermark);
    const length = !batch ? 0 : "values" in batch ? batch.values.length : batch.length;
    if (this.waiting === 0) this.#control?.window.filled(this.#control.clock.now());
    this.waiting += length;
    entries.push({ batch, length, next: 0, watermark, plain: undefined });
  }

  /** Up to `most` of the first records, or nothing if a watermark is first. They stay in place. */
  peek(most: number): Batch | undefined {
    const entry = this.#beforeBarrier[0]!, { batch, next, length } = entry;
    if (!batch) return undefined;
    const whole = "values" in batch ? batch : entry.batch = unpack(batch);
    return next === 0 && length <= most ? whole : slice(whole, next, next + most);
  }

  /** Drops the first records, for a step that likes to have `appetite` at a time. */
  drop(count: number, appetite: number): void {
    const entry = this.#beforeBarrier[0]!;
    this.waiting -= count;
    if ((entry.next += count) === entry.length) entry.batch = undefined;
    this.#control?.window.taken(count, appetite, this.#control.clock.now());
  }

  /** Takes the watermark if no records are before it, and tells whether it has moved. */
  takeWatermark(): boolean {
    const { batch, watermark } = this.#beforeBarrier[0]!;
    if (batch) return false;
    this.#beforeBarrier.shift();
    if (watermark <= this.watermark) return false;
    this.watermark = watermark;
    return true;
  }

  /** Lets the sender replace what has been taken. */
  refund(): void {
    if (this.isOwed) this.#control!.refund(this.#control!.window.refund());
  }

  /** Learns that the step has passed the barrier on. */
  release(): void {
    this.barrier = undefined;
    for (const entry of this.#afterBarrier.splice(0)) this.#beforeBarrier.push(entry);
  }
}
