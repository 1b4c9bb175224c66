import type { Batch } from "../../runtime/batch.ts";
import { blame, preview } from "../../runtime/errors.ts";
import type { Key } from "../../runtime/keys.ts";
import type { Operator, OperatorContext } from "../../runtime/operator.ts";
import { derivedOrigin, isLate } from "../../runtime/origin.ts";
import type { Slot } from "../../runtime/state/keyed_store.ts";
import { TimeOrder } from "../../runtime/state/time_order.ts";
import { type Divert, diverter } from "../failures.ts";
import type { ProcessSnapshot } from "../snapshots.ts";
import { listOf } from "../stateless.ts";
import { Context } from "./context.ts";
import { Expiry } from "./expiry.ts";
import type { ProcessInput, ProcessSpec } from "./step.ts";

/** The event time of what is emitted because the input has ended. */
const END_OF_TIME = Date.UTC(10_000, 0) - 1;

/** Runs handlers with keyed state and timers. */
export class ProcessOperator implements Operator {
  readonly #spec: ProcessSpec;
  readonly #runtime: OperatorContext;
  readonly #held: TimeOrder;
  readonly #context: Context;
  readonly #divert: Divert;
  readonly #expiry: Expiry | undefined;
  /** The event time that the step has reached. A timer set in the past emits at this time. */
  #reached = -Infinity;
  /** The newest event time of any record. */
  #newest = -Infinity;

  constructor(spec: ProcessSpec, runtime: OperatorContext) {
    this.#spec = spec;
    this.#held = new TimeOrder(runtime.tuning.looseLimit);
    this.#runtime = runtime;
    this.#context = new Context(spec, runtime);
    this.#divert = diverter(spec.name, runtime);
    const ttl = spec.ttl ?? spec.clockTtl;
    this.#expiry = ttl === undefined ? undefined : new Expiry(ttl);
  }

  process(batch: Batch, index: number): void {
    const { values, times, origins } = batch;
    const input = this.#spec.inputs[index]!, { onRecord, onLate, delay } = input;
    const ordered = this.#spec.order === "event-time";
    if (ordered) {
      this.#held.add(
        delay ? { values, origins, times: times.map((time) => time + delay) } : batch,
        index,
      );
    }
    if (ordered && !onLate) return;
    for (let i = 0; i < values.length; i++) {
      const handler = onLate && isLate(origins[i]!) ? onLate : ordered ? undefined : onRecord;
      if (handler) this.#handle(input, handler, values[i], times[i]!, origins[i]!);
    }
    this.#setAlarm();
  }

  advance(watermark: number): void {
    const context = this.#context, ending = watermark === Infinity;
    this.#held.takeBefore(watermark, this.#take);
    if (ending) context.limitTimers();
    context.store.fireBefore(watermark, this.#fire);
    if (ending) this.#end();
    else this.#reached = Math.max(this.#reached, watermark);
    if (this.#spec.ttl !== undefined) this.#expiry!.sweep(watermark, this.#expire);
    if (ending && this.#spec.onEnd) this.#callOnEnd();
    this.#setAlarm();
  }

  poll(): void {
    const { now, clockTimers } = this.#context;
    // Only those that are due now, so that a timer that sets itself again can't hold the worker.
    const due: Key[] = [];
    clockTimers.fireBefore(now + 1, (slot) => due.push(slot.key));
    for (const key of due) this.#fireClockTimer(key);
    if (this.#spec.clockTtl !== undefined) this.#expiry!.sweep(now, this.#expire);
    this.#setAlarm();
  }

  snapshot(): ProcessSnapshot {
    return {
      kind: "process",
      version: this.#spec.version ?? 1,
      store: this.#context.store.snapshot(),
      clockTimers: this.#context.clockTimers.snapshot(),
      deadlines: this.#expiry &&
        { byClock: this.#spec.ttl === undefined, ...this.#expiry.deadlines.snapshot() },
      held: this.#held.snapshot(),
      reached: this.#reached,
      newest: this.#newest,
    };
  }

  restore(
    { version, store, clockTimers, deadlines, held, reached, newest }: ProcessSnapshot,
  ): void {
    const { owns } = this.#runtime, { inputs, migrate, version: current = 1, ttl } = this.#spec;
    this.#reached = Math.max(this.#reached, reached);
    this.#newest = Math.max(this.#newest, newest);
    if (deadlines?.byClock === (ttl === undefined)) {
      this.#expiry?.deadlines.restore(deadlines, owns);
    }
    store.keys.forEach((key, i) => {
      if (store.states[i] === undefined || !owns(key)) return;
      if (version < current) store.states[i] = migrate!(store.states[i], version);
      // The step may have had no time to live when the state was stored.
      this.#expiry?.keep(key, this.#expiryTime(newest), false);
    });
    this.#context.store.restore(store, owns);
    this.#context.clockTimers.restore(clockTimers, owns);
    this.#held.restore(held, (record, input) => owns(inputs[input]!.tap.keyOf(record)));
    this.#setAlarm();
  }

  readonly #take = (record: unknown, time: number, origin: number, index: number): void => {
    const input = this.#spec.inputs[index]!;
    this.#context.store.fireBefore(time, this.#fire);
    this.#reached = time;
    this.#handle(input, input.onRecord, record, time, origin);
  };

  #handle(
    input: ProcessInput<unknown>,
    handler: ProcessInput<unknown>["onRecord"],
    record: unknown,
    time: number,
    origin: number,
  ): void {
    if (time > this.#newest) this.#newest = time;
    this.#enter(input.tap.keyOf(record), time, origin);
    try {
      this.#emit(handler(record, this.#context));
    } catch (error) {
      this.#divert(error, record, time, origin);
    }
    this.#leave(true);
  }

  readonly #fire = ({ key }: Slot<unknown>, time: number): void => {
    this.#reached = Math.max(this.#reached, time);
    this.#call("onTimer", key, time);
  };

  #fireClockTimer(key: Key): void {
    this.#call("onClockTimer", key, Math.max(this.#reached, this.#newest));
  }

  #end(): void {
    this.#context.ended = true;
    this.#context.clockTimers.fireBefore(Infinity, ({ key }) => this.#fireClockTimer(key));
    this.#context.store.fireBefore(Infinity, this.#fire);
  }

  #callOnEnd(): void {
    const { keys, states } = this.#context.store.snapshot();
    keys.forEach((key, i) => {
      if (states[i] !== undefined) this.#call("onEnd", key, END_OF_TIME);
      // A run that resumes from here must not end the key again.
      this.#expire(key);
    });
  }

  #call(handler: "onTimer" | "onClockTimer" | "onEnd", key: Key, time: number): void {
    this.#enter(key, time, derivedOrigin(key));
    this.#context.stamp = Math.max(time, this.#reached);
    try {
      this.#emit(this.#spec[handler]?.(this.#context));
    } catch (error) {
      throw blame(this.#spec.name, { doing: `running ${handler} for key ${preview(key)}` }, error);
    }
    this.#leave(false);
  }

  #enter(key: Key, time: number, origin: number): void {
    this.#runtime.pulse.beat();
    this.#context.enter(key, time, origin);
    if (this.#expiry?.ends(key, this.#expiryTime(time))) this.#context.clear();
  }

  #leave(renew: boolean): void {
    const context = this.#context;
    if (context.leave()) this.#expiry?.keep(context.key, this.#expiryTime(context.time), renew);
  }

  #expiryTime(eventTime: number): number {
    return this.#spec.ttl === undefined ? this.#context.now : eventTime;
  }

  readonly #expire = (key: Key): void => {
    this.#context.enter(key, 0, 0);
    this.#context.clear();
    this.#context.leave();
  };

  #emit(result: unknown): void {
    if (result === undefined) return;
    const { stamp, origin } = this.#context;
    for (const record of listOf(result)) this.#runtime.output.add(record, stamp, origin);
  }

  #setAlarm(): void {
    const expiry = this.#spec.clockTtl === undefined ? Infinity : this.#expiry!.deadlines.nextTimer;
    this.#runtime.wake(Math.min(this.#context.clockTimers.nextTimer, expiry));
  }
}
