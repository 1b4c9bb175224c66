import type { Duration } from "../../runtime/time/duration.ts";
import type { Collection } from "./collections.ts";

/** Names an extra output of a process step, whose records have type `T`. */
export interface SideOutput<T> {
  /** Tells it from the other outputs of its step. */
  readonly name: string;
  /** Only carries the type. */
  readonly type?: (record: T) => T;
}

/**
 * Declares an extra output for process steps.
 *
 * ```ts
 * import assert from "node:assert/strict";
 * import { sideOutput } from "@weir/flow";
 * import { collect } from "@weir/flow/testing";
 *
 * const warnings = sideOutput<string>("warnings");
 * const rows = await collect((of) =>
 *   of([5, -1]).keyBy((n) => n).process("check", {
 *     onRecord: (n, context) => n < 0 ? context.emit(warnings, `${n} is negative`) : [n],
 *   }).side(warnings)
 * );
 * assert.deepEqual(rows, ["-1 is negative"]);
 * ```
 */
export function sideOutput<T>(name: string): SideOutput<T> {
  return { name };
}

/** One key's state and timers. It is valid only during the call that it was passed to. */
export interface KeyContext<K, S> {
  /** The key that the record or timer belongs to. */
  readonly key: K;
  /** The event time of the record or timer, in epoch milliseconds. Results get it too. */
  readonly time: number;
  /** The time on the clock, in epoch milliseconds. */
  readonly now: number;
  /**
   * Made on first use. Change it in place, or assign to it. It must be plain data: values, and any
   * nesting of objects, arrays, maps and sets. Instances of a class that `state()` makes work too.
   */
  state: S;
  /** Forgets the state. Timers and collections stay. */
  clear(): void;
  /** This key's list or map, for one of the step's `collections`. */
  collection<C>(collection: Collection<C>): C;
  /** Calls `onTimer` once all records up to and including `time` are in. One timer for each time. */
  setTimer(time: number): void;
  /** Cancels the timer at that event time, if there is one. */
  deleteTimer(time: number): void;
  /** Calls `onClockTimer` when the clock reaches a time, or when the input ends before that. */
  setClockTimer(time: number): void;
  /** Cancels the timer at that time on the clock, if there is one. */
  deleteClockTimer(time: number): void;
  /** Sends a record to a side output. */
  emit<T>(side: SideOutput<T>, record: T): void;
}

/** What a handler returns: the records to emit, if any. */
export type Emitted<O> = Iterable<O> & object | undefined | void;

/** What one-input and two-input process steps share. */
export interface ProcessBase<K, S, O> {
  /**
   * With `"event-time"`, records wait for the watermark and come sorted by time, then by input,
   * then by position and by place among one record's results, the same on every run. With `"arrival"`, the default, they come at once.
   */
  order?: "arrival" | "event-time";
  /** Makes a key's first state. */
  state?: () => S;
  /** The lists and maps that each key has besides, from `listState` and `mapState`. */
  collections?: readonly Collection<unknown>[];
  /** Forgets a key's state this long after its newest record, in event time. */
  ttl?: Duration;
  /** Forgets a key's state this long after its last record arrived, on the clock. */
  clockTtl?: Duration;
  /** The version of the state's shape: a whole number, which defaults to 1. */
  version?: number;
  /** Brings a key's stored state from an older version up to this one. */
  migrate?(state: unknown, version: number): NoInfer<S>;
  /** Called when an event-time timer is due. */
  onTimer?(context: KeyContext<K, S>): Emitted<O>;
  /** Called when a timer on the clock is due. */
  onClockTimer?(context: KeyContext<K, S>): Emitted<O>;
  /** Called for each key that has state or entries when a finite input has ended, at the end of 9999. */
  onEnd?(context: KeyContext<K, S>): Emitted<O>;
}

/** The handlers of a process step with one input. */
export interface Process<T, K, S, O> extends ProcessBase<K, S, O> {
  /** Called for each record. */
  onRecord(record: T, context: KeyContext<K, S>): Emitted<O>;
  /** Takes late records in place of `onRecord`. Without it, event-time order skips them. */
  onLate?(record: T, context: KeyContext<K, S>): Emitted<O>;
}

/** The handlers of a process step with two inputs. At equal times, left comes before right. */
export interface CoProcess<L, R, K, S, O> extends ProcessBase<K, S, O> {
  /** Called for each record of the stream that the step was called on. */
  onLeft(record: L, context: KeyContext<K, S>): Emitted<O>;
  /** Called for each record of the other stream. */
  onRight(record: R, context: KeyContext<K, S>): Emitted<O>;
}
