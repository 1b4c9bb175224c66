import type { Batch, Collector } from "./batch.ts";
import type { Key } from "./keys.ts";
import type { Tuning } from "./tuning.ts";

/** One worker's copy of a step. Calls never overlap, and none may block. */
export interface Operator {
  /** Takes a batch from the input with the given index. */
  process(batch: Batch, input: number): void;
  /** Learns that no record from now on is older than `watermark`, unless it is marked late. */
  advance?(watermark: number): void;
  /** Emits what it holds but doesn't store. Called before each checkpoint. */
  drain?(): void;
  /** Its state, which is serialized before the next call. */
  snapshot?(): unknown;
  /** Takes one worker's snapshot, and keeps the keys that it owns. May be called several times. */
  restore?(snapshot: unknown): void;
}

export interface OperatorContext {
  /** Where results go. The runtime flushes it after each call. */
  readonly output: Collector;
  /** Passes on a whole batch, after what is in `output`. */
  forward(batch: Batch): void;
  /** Whether this worker owns a key. */
  owns(key: Key): boolean;
  readonly tuning: Tuning;
}
