import type { Key } from "../records/keys.ts";
import type { ValueState } from "./value_state.ts";

/** State that runs out. */
export interface Expiring {
  /** Nothing does so before this. */
  readonly next: number;
  /** Looks at what is {@linkcode next}, and removes it if its time is at or before the given one. */
  expireNext(time: number): void;
}

/** When each key's state runs out. A key's timer isn't moved with each record, but when it fires. */
export class Expiry implements Expiring {
  readonly #states: ValueState<unknown>;
  readonly #deadlines: ValueState<number>;
  readonly #length: number;

  constructor(states: ValueState<unknown>, deadlines: ValueState<number>, length: number) {
    this.#states = states;
    this.#deadlines = deadlines;
    this.#length = length;
  }

  get next(): number {
    return this.#deadlines.nextTimer;
  }

  /** Forgets a key's deadline if it has come, and tells whether it had. */
  ends(key: Key, time: number): boolean {
    const slot = this.#deadlines.find(key);
    if (slot?.state === undefined || slot.state > time) return false;
    slot.state = undefined;
    return true;
  }

  /** Gives a key a deadline if it has none. With `renew`, it also puts off the one that it has. */
  keep(key: Key, time: number, renew: boolean): void {
    const slot = this.#deadlines.slot(key), deadline = time + this.#length;
    if (slot.state === undefined || (renew && deadline > slot.state)) slot.state = deadline;
    if (slot.timers === undefined) this.#deadlines.setTimer(slot, slot.state);
  }

  /** Gives a deadline to each key that has state, for a step that has only now got a time to live. */
  keepAll(time: number): void {
    for (const { key } of this.#states.everySlot()) this.keep(key, time, false);
  }

  expireNext(time: number): void {
    const slot = this.#deadlines.takeTimer();
    if (!slot) return;
    if (this.ends(slot.key, time)) this.#states.take(slot.key);
    if (slot.state !== undefined) this.#deadlines.setTimer(slot, slot.state);
    this.#deadlines.release(slot);
  }
}
