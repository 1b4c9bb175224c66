import type { Batch, Collector } from "../records/batch.ts";
import type { Clock } from "../time/clock.ts";
import type { Key } from "../records/keys.ts";
import type { Heartbeat } from "../worker/heartbeat.ts";
import type { StoredTables, Tables } from "../state/table.ts";
import type { Tuning } from "../worker/tuning.ts";

/** One worker's copy of a step. Calls never overlap, none may block, and only they may emit. */
export interface Operator {
  /** Takes a batch from the input with the given index. */
  process(batch: Batch, input: number): void;
  /** Learns that no record from now on is older than `watermark`, unless it is marked late. */
  advance?(watermark: number): void;
  /** Like `advance`, for one of several inputs. */
  advanceInput?(watermark: number, input: number): void;
  /** The watermark of its output, if that isn't the one of its inputs. */
  readonly watermark?: number;
  /** Whether it wants no more records for now. It still takes what comes. */
  readonly full?: boolean;
  /** Does the work that it asked to be woken for. */
  poll?(): void;
  /** Emits what it holds but doesn't store. Called before each checkpoint. */
  drain?(): void;
  /** Emits what it has held back for a moment. Called whenever the worker sends partial batches. */
  flush?(): void;
  /** The state that each checkpoint stores whole. It is serialized before the next call. */
  snapshot?(): unknown;
  /** The state that may grow large. */
  tables?(): Tables;
  /**
   * Takes one worker's snapshot, and keeps the keys that it owns. It may get several. Exactly one
   * worker is each snapshot's `heir`, and takes over what belongs to no key.
   */
  restore?(snapshot: unknown, tables: StoredTables, heir: boolean): void;
}

export interface OperatorContext {
  /** Where results go. The runtime flushes it after each call. */
  readonly output: Collector;
  /** Another output, or `undefined` if no step reads it. */
  side(port: number): Collector | undefined;
  /** Passes on a whole batch, after what is in `output`. */
  forward(batch: Batch): void;
  /** Whether this worker owns a key. */
  owns(key: Key): boolean;
  /** The input and position of the source record that an origin stands for, if any. */
  locate(origin: number): { input: string; position: number } | undefined;
  /** Asks for a call to `poll` by a time on the clock, or at once. It may come earlier. */
  wake(at?: number): void;
  readonly clock: Clock;
  /** Aborts when the worker stops. */
  readonly signal: AbortSignal;
  readonly heartbeat: Heartbeat;
  readonly tuning: Tuning;
}
