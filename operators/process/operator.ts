import type { Batch } from "../../runtime/records/batch.ts";
import { blame, preview } from "../../runtime/failures/errors.ts";
import type { Key } from "../../runtime/records/keys.ts";
import type { Operator, OperatorContext } from "../../runtime/contracts/operator.ts";
import { derivedOrigin, isLate } from "../../runtime/records/origin.ts";
import type { Slot } from "../../runtime/state/keyed_store.ts";
import type { StoredTables, Table, Tables } from "../../runtime/state/table.ts";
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
        delay ? { ...batch, times: values.map((_, i) => times[i]! + delay) } : batch,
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
    const version = this.#spec.version ?? 1;
    return { kind: "process", version, reached: this.#reached, newest: this.#newest };
  }

  tables(): Tables {
    const { store, clockTimers } = this.#context;
    const tables = new Map<string, Table>(
      [["state", store], ["clockTimers", clockTimers], ["held", this.#held]],
    );
    return this.#expiry ? tables.set(this.#deadlinesName, this.#expiry.deadlines) : tables;
  }

  restore({ version, reached, newest }: ProcessSnapshot, tables: StoredTables): void {
    const { owns } = this.#runtime, { inputs, migrate, version: current = 1 } = this.#spec;
    this.#reached = Math.max(this.#reached, reached);
    this.#newest = Math.max(this.#newest, newest);
    const deadlines = tables.get(this.#deadlinesName);
    if (deadlines) this.#expiry?.deadlines.restore(deadlines, owns);
    this.#context.store.restore(tables.get("state")!, owns, (state, key) => {
      // The step may have had no time to live when the state was stored.
      this.#expiry?.keep(key, this.#expiryTime(newest), false);
      return version < current ? migrate!(state, version) : state;
    });
    this.#context.clockTimers.restore(tables.get("clockTimers")!, owns);
    this.#held.restore(
      tables.get("held")!,
      (record, input) => owns(inputs[input]!.tap.keyOf(record)),
    );
    this.#setAlarm();
  }

  get #deadlinesName(): string {
    return this.#spec.ttl === undefined ? "clockDeadlines" : "deadlines";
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
    for (const { key, state } of [...this.#context.store.entries()]) {
      if (state !== undefined) this.#call("onEnd", key, END_OF_TIME);
      // A run that resumes from here must not end the key again.
      this.#expire(key);
    }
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
    this.#runtime.heartbeat.beat();
    this.#context.enter(key, time, origin);
    if (this.#expiry?.ends(key, this.#expiryTime(time))) this.#context.clear();
  }

  #leave(renew: boolean): void {
    const context = this.#context;
    context.leave();
    if (!this.#expiry || !context.hasState) return;
    this.#expiry.keep(context.key, this.#expiryTime(context.time), renew);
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
    const records = listOf(result), { output } = this.#runtime;
    for (let i = 0; i < records.length; i++) output.add(records[i], stamp, origin);
  }

  #setAlarm(): void {
    const expiry = this.#spec.clockTtl === undefined ? Infinity : this.#expiry!.deadlines.nextTimer;
    this.#runtime.wake(Math.min(this.#context.clockTimers.nextTimer, expiry));
  }
}
