import type { Batch } from "../records/batch.ts";
import type { Barrier } from "../contracts/sink.ts";

/** Anything on a worker that a stream flows into. */
export interface Receiver {
  /** `input` is the index of the edge among those into the receiving node. */
  push(batch: Batch, input: number): void;
  advance(watermark: number): void;
  /** Gets each input's own watermark, before the least of them all. */
  advanceInput?(watermark: number, input: number): void;
  barrier(barrier: Barrier): void;
  /** Whether it, or something after it, wants no more for now. It still takes what comes. */
  readonly blocked: boolean;
}

/** Hands one stream to all who read it. */
export class Fanout implements Receiver {
  readonly receivers: Receiver[] = [];

  push(batch: Batch): void {
    for (const receiver of this.receivers) receiver.push(batch, 0);
  }

  advance(watermark: number): void {
    for (const receiver of this.receivers) receiver.advance(watermark);
  }

  barrier(barrier: Barrier): void {
    for (const receiver of this.receivers) receiver.barrier(barrier);
  }

  get blocked(): boolean {
    return this.receivers.some((receiver) => receiver.blocked);
  }
}
