import type { Key } from "../records/keys.ts";
import type { ValueState } from "./value_state.ts";

/** When each key's state runs out. A key's timer isn't moved with each record, but when it fires. */
export class Expiry {
  readonly #deadlines: ValueState<number>;
  readonly #length: number;

  constructor(deadlines: ValueState<number>, length: number) {
    this.#deadlines = deadlines;
    this.#length = length;
  }

  /** No key's deadline is before this. */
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

  /** Looks at the key that is {@linkcode next}, and gives it if its deadline is at or before a time. */
  takeNext(time: number): Key | undefined {
    const slot = this.#deadlines.takeTimer();
    if (!slot) return undefined;
    const ended = this.ends(slot.key, time);
    if (slot.state !== undefined) this.#deadlines.setTimer(slot, slot.state);
    this.#deadlines.release(slot);
    return ended ? slot.key : undefined;
  }
}
