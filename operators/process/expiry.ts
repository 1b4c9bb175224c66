import type { Key } from "../../runtime/records/keys.ts";
import { KeyedStore } from "../../runtime/state/keyed_store.ts";

/** When each key's state runs out. A key's timer isn't moved with each record, but when it fires. */
export class Expiry {
  readonly deadlines = new KeyedStore<number>();
  readonly #length: number;

  constructor(length: number) {
    this.#length = length;
  }

  /** Forgets a key's deadline if it has come, and tells whether it had. */
  ends(key: Key, time: number): boolean {
    const slot = this.deadlines.find(key);
    if (slot?.state === undefined || slot.state > time) return false;
    slot.state = undefined;
    return true;
  }

  /** Gives a key a deadline if it has none. With `renew`, it also puts off the one that it has. */
  keep(key: Key, time: number, renew: boolean): void {
    const slot = this.deadlines.slot(key), deadline = time + this.#length;
    if (slot.state === undefined || (renew && deadline > slot.state)) slot.state = deadline;
    if (slot.timers === undefined) this.deadlines.setTimer(slot, slot.state);
  }

  /** Gives up the keys whose deadline is at or before a time. */
  sweep(time: number, expire: (key: Key) => void): void {
    this.deadlines.fireBefore(time + 1, (slot) => {
      if (this.ends(slot.key, time)) expire(slot.key);
      else if (slot.state !== undefined) this.deadlines.setTimer(slot, slot.state);
    });
  }
}
