import type { Collector } from "../../runtime/records/batch.ts";
import { preview, WeirError } from "../../runtime/failures/errors.ts";
import type { Key } from "../../runtime/records/keys.ts";
import type { OperatorContext } from "../../runtime/contracts/operator.ts";
import { KeyedStore, type Slot } from "../../runtime/state/keyed_store.ts";
import type { SideOutput } from "./handlers.ts";
import type { ProcessSpec, StepContext } from "./step.ts";

/** A timer that always sets another would keep a finished job from ending. */
const MAX_TIMERS_SET_AFTER_END = 5_000_000;

/** A process step's state and timers, as seen from one key after another. */
export class Context implements StepContext<unknown> {
  key: Key = 0;
  time = 0;
  origin = 0;
  /** The event time of what the handler emits. A timer set in the past emits later than its time. */
  stamp = 0;
  readonly store = new KeyedStore<unknown>();
  readonly clockTimers = new KeyedStore<never>();
  /** Once set, new clock timers are ignored. */
  ended = false;
  readonly #spec: ProcessSpec;
  readonly #runtime: OperatorContext;
  /** Absent while the key has nothing, which is common and shouldn't cost an entry. */
  #slot: Slot<unknown> | undefined;
  /** Whether the slot has been looked up. One that is left alone stays out of the next checkpoint. */
  #sought = false;
  #timersLeft = Infinity;

  constructor(spec: ProcessSpec, runtime: OperatorContext) {
    this.#spec = spec;
    this.#runtime = runtime;
  }

  enter(key: Key, time: number, origin: number): void {
    this.key = key;
    this.time = this.stamp = time;
    this.origin = origin;
    this.#slot = undefined;
    this.#sought = false;
  }

  leave(): void {
    if (this.#slot) this.store.release(this.#slot);
  }

  get hasState(): boolean {
    return this.#find()?.state !== undefined;
  }

  limitTimers(): void {
    this.#timersLeft = MAX_TIMERS_SET_AFTER_END;
  }

  get now(): number {
    return Math.floor(this.#runtime.clock.now());
  }

  get state(): unknown {
    const state = this.#find()?.state;
    return state !== undefined || !this.#spec.state ? state : this.state = this.#spec.state();
  }

  set state(state: unknown) {
    this.#make().state = state;
  }

  clear(): void {
    const slot = this.#find();
    if (slot) slot.state = undefined;
  }

  setTimer(time: number): void {
    if (--this.#timersLeft < 0) {
      throw new WeirError(
        `Step "${this.#spec.name}" keeps setting timers after its input has ended. ` +
          "Make onTimer stop setting them when a key has nothing left to do",
      );
    }
    const at = this.#checked(time, "onTimer");
    this.store.setTimer(this.#make(), at);
  }

  deleteTimer(time: number): void {
    const slot = this.#find();
    if (slot) this.store.deleteTimer(slot, Math.ceil(time));
  }

  setClockTimer(time: number): void {
    const at = this.#checked(time, "onClockTimer");
    if (this.ended) return;
    this.clockTimers.setTimer(this.clockTimers.slot(this.key), at);
    this.#runtime.wake(at);
  }

  deleteClockTimer(time: number): void {
    const slot = this.clockTimers.slot(this.key);
    this.clockTimers.deleteTimer(slot, Math.ceil(time));
    this.clockTimers.release(slot);
  }

  emit<T>({ name }: SideOutput<T>, record: T): void {
    this.#side(name)?.add(record, this.stamp, this.origin);
  }

  isRead<T>({ name }: SideOutput<T>): boolean {
    return this.#side(name) !== undefined;
  }

  #side(name: string): Collector | undefined {
    const port = this.#spec.sides.get(name);
    return port === undefined ? undefined : this.#runtime.side(port);
  }

  #find(): Slot<unknown> | undefined {
    if (this.#sought) return this.#slot;
    this.#sought = true;
    return this.#slot = this.store.find(this.key);
  }

  #make(): Slot<unknown> {
    return this.#find() ?? (this.#slot = this.store.add(this.key));
  }

  #checked(time: number, handler: "onTimer" | "onClockTimer"): number {
    if (!this.#spec[handler]) throw new TypeError(`it sets a timer, but has no ${handler}`);
    if (Number.isFinite(time)) return Math.ceil(time);
    throw new TypeError(`a timer needs a time in epoch milliseconds, but got ${preview(time)}`);
  }
}
