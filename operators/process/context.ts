import { preview, WeirError } from "../../runtime/errors.ts";
import type { Key } from "../../runtime/keys.ts";
import type { OperatorContext } from "../../runtime/operator.ts";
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
  #timersLeft = Infinity;

  constructor(spec: ProcessSpec, runtime: OperatorContext) {
    this.#spec = spec;
    this.#runtime = runtime;
  }

  enter(key: Key, time: number, origin: number): void {
    this.key = key;
    this.time = this.stamp = time;
    this.origin = origin;
    this.#slot = this.store.find(key);
  }

  /** Tells whether the key is left with state. */
  leave(): boolean {
    if (this.#slot) this.store.release(this.#slot);
    return this.#slot?.state !== undefined;
  }

  limitTimers(): void {
    this.#timersLeft = MAX_TIMERS_SET_AFTER_END;
  }

  get now(): number {
    return Math.floor(this.#runtime.clock.now());
  }

  get state(): unknown {
    const state = this.#slot?.state;
    return state !== undefined || !this.#spec.state ? state : this.state = this.#spec.state();
  }

  set state(state: unknown) {
    (this.#slot ??= this.store.slot(this.key)).state = state;
  }

  clear(): void {
    if (this.#slot) this.#slot.state = undefined;
  }

  setTimer(time: number): void {
    if (--this.#timersLeft < 0) {
      throw new WeirError(
        `Step "${this.#spec.name}" keeps setting timers after its input has ended. ` +
          "Make onTimer stop setting them when a key has nothing left to do",
      );
    }
    const at = this.#checked(time, "onTimer");
    this.store.setTimer(this.#slot ??= this.store.slot(this.key), at);
  }

  deleteTimer(time: number): void {
    if (this.#slot) this.store.deleteTimer(this.#slot, Math.ceil(time));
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
    const port = this.#spec.sides.get(name);
    if (port !== undefined) this.#runtime.side(port)?.add(record, this.stamp, this.origin);
  }

  #checked(time: number, handler: "onTimer" | "onClockTimer"): number {
    if (!this.#spec[handler]) throw new TypeError(`it sets a timer, but has no ${handler}`);
    if (Number.isFinite(time)) return Math.ceil(time);
    throw new TypeError(`a timer needs a time in epoch milliseconds, but got ${preview(time)}`);
  }
}
