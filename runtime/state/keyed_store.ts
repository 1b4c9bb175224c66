import type { Key } from "../keys.ts";
import { Heap } from "./heap.ts";

/** All that a step keeps for one key. */
export interface Slot<S> {
  readonly key: Key;
  state: S | undefined;
  /** The times of its timers. A set only when there are several, as there mostly aren't. */
  timers: number | Set<number> | undefined;
}

/** A store's content, as columns, which serialize faster than an object for each key. */
export interface StoreSnapshot<S> {
  keys: Key[];
  states: (S | undefined)[];
  timers: Slot<S>["timers"][];
}

/** One step's state and event-time timers, for the keys that one worker owns. */
export class KeyedStore<S> {
  readonly #slots = new Map<Key, Slot<S>>();
  /** The slots that have a timer at each time. Many keys share a time, such as a window's end. */
  readonly #due = new Map<number, Set<Slot<S>>>();
  /** The keys of `#due`, and times whose timers were all deleted. */
  #times = new Heap<number>((a, b) => a < b);

  /** A key's slot, which is made if need be. Call {@linkcode release} when done with it. */
  slot(key: Key): Slot<S> {
    let slot = this.#slots.get(key);
    if (slot === undefined) {
      this.#slots.set(key, slot = { key, state: undefined, timers: undefined });
    }
    return slot;
  }

  /** No timer is due before this. */
  get nextTimer(): number {
    return this.#times.peek() ?? Infinity;
  }

  find(key: Key): Slot<S> | undefined {
    return this.#slots.get(key);
  }

  /** Forgets a slot if it holds nothing. */
  release(slot: Slot<S>): void {
    if (slot.state === undefined && slot.timers === undefined) this.#slots.delete(slot.key);
  }

  /** A key has at most one timer for each time. */
  setTimer(slot: Slot<S>, time: number): void {
    const { timers } = slot;
    if (timers === time) return;
    if (timers === undefined) slot.timers = time;
    else if (typeof timers === "number") slot.timers = new Set([timers, time]);
    else timers.add(time);
    this.#schedule(slot, time);
  }

  deleteTimer(slot: Slot<S>, time: number): void {
    const slots = this.#due.get(time);
    if (!slots?.delete(slot)) return;
    this.#forget(slot, time);
    if (slots.size > 0) return;
    this.#due.delete(time);
    // A timeout that is moved on each record would otherwise fill the heap with dead times.
    if (this.#times.items.length > 1024 + 2 * this.#due.size) {
      this.#times = new Heap((a, b) => a < b);
      for (const live of this.#due.keys()) this.#times.push(live);
    }
  }

  /** Fires the timers before `limit` in order, including those that are set meanwhile. */
  fireBefore(limit: number, fire: (slot: Slot<S>, time: number) => void): void {
    for (let time = this.#times.peek(); time !== undefined && time < limit;) {
      const slots = this.#due.get(time);
      for (const slot of slots ?? []) {
        slots!.delete(slot);
        this.#forget(slot, time);
        fire(slot, time);
        this.release(slot);
        if (this.#times.peek() !== time) break;
      }
      if (this.#times.peek() === time && !this.#due.get(time)?.size) {
        this.#due.delete(time);
        this.#times.pop();
      }
      time = this.#times.peek();
    }
  }

  snapshot(): StoreSnapshot<S> {
    const snapshot: StoreSnapshot<S> = { keys: [], states: [], timers: [] };
    for (const { key, state, timers } of this.#slots.values()) {
      snapshot.keys.push(key);
      snapshot.states.push(state);
      snapshot.timers.push(timers);
    }
    return snapshot;
  }

  restore({ keys, states, timers }: StoreSnapshot<S>, owns: (key: Key) => boolean): void {
    keys.forEach((key, index) => {
      if (!owns(key)) return;
      const slot = this.slot(key);
      slot.state = states[index];
      const times = timers[index] ?? [];
      for (const time of typeof times === "number" ? [times] : times) this.setTimer(slot, time);
    });
  }

  #schedule(slot: Slot<S>, time: number): void {
    let slots = this.#due.get(time);
    if (slots === undefined) {
      this.#due.set(time, slots = new Set());
      this.#times.push(time);
    }
    slots.add(slot);
  }

  #forget(slot: Slot<S>, time: number): void {
    const { timers } = slot;
    if (typeof timers === "object") timers.delete(time);
    if (typeof timers === "number" || timers?.size === 0) slot.timers = undefined;
  }
}
