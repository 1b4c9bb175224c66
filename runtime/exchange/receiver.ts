import type { Barrier } from "../contracts/sink.ts";
import type { Batch } from "../records/batch.ts";

/** Anything on a worker that a stream flows into. */
export interface Receiver {
  push(batch: Batch): void;
  advance(watermark: number): void;
  barrier(barrier: Barrier): void;
  /**
   * By how many records it, or something after it, has more than it wants. Above 0 it is blocked,
   * and its sender pauses. It still takes what comes.
   */
  readonly excess: number;
}

/** Hands one stream to all who read it. */
export class Fanout implements Receiver {
  readonly receivers: Receiver[] = [];

  push(batch: Batch): void {
    for (const receiver of this.receivers) receiver.push(batch);
  }

  advance(watermark: number): void {
    for (const receiver of this.receivers) receiver.advance(watermark);
  }

  barrier(barrier: Barrier): void {
    for (const receiver of this.receivers) receiver.barrier(barrier);
  }

  get excess(): number {
    return mostExcess(this.receivers);
  }
}

export function mostExcess(receivers: readonly Receiver[]): number {
  let most = 0;
  for (const receiver of receivers) most = Math.max(most, receiver.excess);
  return most;
}
