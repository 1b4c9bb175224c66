import type { Batch } from "../runtime/batch.ts";
import { blame, preview, WeirError } from "../runtime/errors.ts";
import type { Key } from "../runtime/keys.ts";
import type { Operator, OperatorContext } from "../runtime/operator.ts";
import { derivedOrigin, isLate } from "../runtime/origin.ts";
import { KeyedStore, type Slot, type StoreSnapshot } from "../runtime/state/keyed_store.ts";
import { type HeldRecords, TimeOrder } from "../runtime/state/time_order.ts";
import { listOf } from "./stateless.ts";

/** One key's state and timers. It is valid only during the call that it was passed to. */
export interface KeyContext<K, S> {
  readonly key: K;
  /** The event time of the record or timer, in epoch milliseconds. */
  readonly time: number;
  /** Made on first use. Change it in place, or assign to it. It must be plain data. */
  state: S;
  /** Forgets the state. Timers stay. */
  clear(): void;
  /** Calls `onTimer` once all records up to and including `time` are in. One timer for each time. */
  setTimer(time: number): void;
  deleteTimer(time: number): void;
}

/** What a handler returns: the records to emit, if any. */
export type Emitted<O> = Iterable<O> & object | undefined | void;

/** What one-input and two-input process steps share. */
export interface ProcessBase<K, S, O> {
  /**
   * With `"event-time"`, records wait for the watermark and come sorted by time, then by input,
   * then by position, the same on every run. With `"arrival"`, the default, they come at once.
   */
  order?: "arrival" | "event-time";
  /** Makes a key's first state. */
  state?: () => S;
  onTimer?(context: KeyContext<K, S>): Emitted<O>;
}

/** The handlers of a process step with one input. */
export interface Process<T, K, S, O> extends ProcessBase<K, S, O> {
  onRecord(record: T, context: KeyContext<K, S>): Emitted<O>;
  /** Takes late records in place of `onRecord`. Without it, event-time order skips them. */
  onLate?(record: T, context: KeyContext<K, S>): Emitted<O>;
}

/** The handlers of a process step with two inputs. At equal times, left comes before right. */
export interface CoProcess<L, R, K, S, O> extends ProcessBase<K, S, O> {
  onLeft(record: L, context: KeyContext<K, S>): Emitted<O>;
  onRight(record: R, context: KeyContext<K, S>): Emitted<O>;
}

type Handler = (record: never, context: never) => unknown;

export interface ProcessSpec extends ProcessBase<Key, unknown, unknown> {
  name: string;
  inputs: { keyOf(record: unknown): Key; onRecord: Handler; onLate?: Handler }[];
}

interface Snapshot {
  store: StoreSnapshot<unknown>;
  held: HeldRecords;
  now: number;
}

/** A timer that always sets another would keep a finished job from ending. */
const MAX_TIMERS_SET_AFTER_END = 5_000_000;

class Context implements KeyContext<Key, unknown> {
  slot!: Slot<unknown>;
  time = 0;
  timersLeft = Infinity;
  readonly #spec: ProcessSpec;
  readonly #store: KeyedStore<unknown>;

  constructor(spec: ProcessSpec, store: KeyedStore<unknown>) {
    this.#spec = spec;
    this.#store = store;
  }

  get key(): Key {
    return this.slot.key;
  }

  get state(): unknown {
    if (this.slot.state === undefined) this.slot.state = this.#spec.state?.();
    return this.slot.state;
  }

  set state(state: unknown) {
    this.slot.state = state;
  }

  clear(): void {
    this.slot.state = undefined;
  }

  setTimer(time: number): void {
    if (!Number.isFinite(time)) {
      throw new TypeError(`a timer needs a time in epoch milliseconds, but got ${preview(time)}`);
    }
    if (--this.timersLeft < 0) {
      throw new WeirError(
        `Step "${this.#spec.name}" keeps setting timers after its input has ended. ` +
          "Make onTimer stop setting them when a key has nothing left to do",
      );
    }
    this.#store.setTimer(this.slot, Math.ceil(time));
  }

  deleteTimer(time: number): void {
    this.#store.deleteTimer(this.slot, Math.ceil(time));
  }
}

/** Runs a user's handlers with keyed state and timers. */
export class ProcessOperator implements Operator {
  readonly #spec: ProcessSpec;
  readonly #runtime: OperatorContext;
  readonly #store = new KeyedStore<unknown>();
  readonly #held = new TimeOrder();
  readonly #context: Context;
  /** The event time that the step has reached. A timer set in the past emits at this time. */
  #now = -Infinity;

  constructor(spec: ProcessSpec, runtime: OperatorContext) {
    this.#spec = spec;
    this.#runtime = runtime;
    this.#context = new Context(spec, this.#store);
  }

  process(batch: Batch, input: number): void {
    const { values, times, origins } = batch;
    const { onRecord, onLate } = this.#spec.inputs[input]!;
    const ordered = this.#spec.order === "event-time";
    if (ordered) this.#held.add(batch, input);
    if (ordered && !onLate) return;
    for (let i = 0; i < values.length; i++) {
      const handler = onLate && isLate(origins[i]!) ? onLate : ordered ? undefined : onRecord;
      if (handler) this.#handle(handler, values[i], times[i]!, origins[i]!, input);
    }
  }

  advance(watermark: number): void {
    this.#held.takeBefore(watermark, this.#take);
    if (watermark === Infinity) this.#context.timersLeft = MAX_TIMERS_SET_AFTER_END;
    this.#store.fireBefore(watermark, this.#fire);
    this.#now = Math.max(this.#now, watermark);
  }

  snapshot(): Snapshot {
    return { store: this.#store.snapshot(), held: this.#held.snapshot(), now: this.#now };
  }

  restore({ store, held, now }: Snapshot): void {
    const { owns } = this.#runtime;
    this.#store.restore(store, owns);
    this.#held.restore(held, (record, input) => owns(this.#spec.inputs[input]!.keyOf(record)));
    this.#now = now;
  }

  readonly #take = (record: unknown, time: number, origin: number, input: number): void => {
    this.#store.fireBefore(time, this.#fire);
    this.#now = time;
    this.#handle(this.#spec.inputs[input]!.onRecord, record, time, origin, input);
  };

  #handle(handler: Handler, record: unknown, time: number, origin: number, input: number): void {
    const context = this.#context;
    try {
      context.slot = this.#store.slot(this.#spec.inputs[input]!.keyOf(record));
      context.time = time;
      this.#emit(handler(record as never, context as never), time, origin);
      this.#store.release(context.slot);
    } catch (error) {
      throw blame(this.#spec.name, { record, origin }, error);
    }
  }

  readonly #fire = (slot: Slot<unknown>, time: number): void => {
    const context = this.#context;
    context.slot = slot;
    context.time = time;
    this.#now = Math.max(this.#now, time);
    try {
      this.#emit(this.#spec.onTimer?.(context), this.#now, derivedOrigin(slot.key));
    } catch (error) {
      throw blame(this.#spec.name, { doing: `firing a timer of key ${preview(slot.key)}` }, error);
    }
  };

  #emit(result: unknown, time: number, origin: number): void {
    if (result === undefined) return;
    for (const record of listOf(result)) this.#runtime.output.add(record, time, origin);
  }
}
