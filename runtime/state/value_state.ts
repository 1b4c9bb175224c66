import type { Key } from "../records/keys.ts";
import type { Changes, OutgoingRows, Rows, StateStore } from "./store.ts";
import { TimeQueue } from "./time_queue.ts";

/** The times of a key's timers. A set only when there are several, as there mostly aren't. */
export type Timers = number | Set<number> | undefined;

/** All that a step keeps for one key. */
export interface Slot<S> {
  readonly key: Key;
  state: S | undefined;
  timers: Timers;
  /** The last round of changes that lists it. */
  round: number;
}

export function timesOf(timers: Timers): Iterable<number> {
  return typeof timers === "number" ? [timers] : timers ?? [];
}

/**
 * A value and timers for each key. They share a slot, so a handler's key is looked up once. A value
 * can be changed in place, so a slot that was handed out has changed. Its rows have two columns:
 * the value and the timers.
 */
export class ValueState<S> implements StateStore<Slot<S>> {
  readonly #keeps: (key: Key) => boolean;
  readonly #slots = new Map<Key, Slot<S>>();
  /** It also holds deleted timers, which are passed over when their time comes. */
  #queue = new TimeQueue<Slot<S>>();
  #timers = 0;
  /** Absent when all slots count as changed. */
  #changed: Slot<S>[] | undefined;
  #round = 0;
  /** Whether a slot has gone in this round. If not, the changed ones need no sorting out. */
  #shrunk = false;

  /** Of a checkpoint's keys, it restores those that pass `keeps`. */
  constructor(keeps: (key: Key) => boolean) {
    this.#keeps = keeps;
  }

  get size(): number {
    return this.#slots.size;
  }

  /** No timer is due before this. */
  get nextTimer(): number {
    return this.#queue.earliest;
  }

  get timerCount(): number {
    return this.#timers;
  }

  has(key: Key): boolean {
    return this.#slots.has(key);
  }

  /** A key's value, for a caller that won't change it. */
  peek(key: Key): S | undefined {
    return this.#slots.get(key)?.state;
  }

  find(key: Key): Slot<S> | undefined {
    const slot = this.#slots.get(key);
    if (slot !== undefined && slot.round !== this.#round) this.#note(slot);
    return slot;
  }

  /** A key's slot, which is made if need be. Call {@linkcode release} when done with it. */
  slot(key: Key): Slot<S> {
    return this.find(key) ?? this.add(key);
  }

  /** Like {@linkcode slot}, for a key that is known to have none. */
  add(key: Key): Slot<S> {
    const slot: Slot<S> = { key, state: undefined, timers: undefined, round: 0 };
    this.#slots.set(key, slot);
    this.#note(slot);
    return slot;
  }

  /** Forgets a slot if it holds nothing. */
  release(slot: Slot<S>): void {
    if (!isEmpty(slot)) return;
    this.#slots.delete(slot.key);
    this.#shrunk = true;
  }

  /** A key has at most one timer for each time. */
  setTimer(slot: Slot<S>, time: number): void {
    const { timers } = slot;
    if (timers === undefined) slot.timers = time;
    else if (typeof timers === "number" ? timers === time : timers.has(time)) return;
    else if (typeof timers === "number") slot.timers = new Set([timers, time]);
    else timers.add(time);
    this.#timers++;
    this.#queue.add(time, slot);
  }

  deleteTimer(slot: Slot<S>, time: number): void {
    if (!this.#forget(slot, time)) return;
    // A timeout that is moved on each record would otherwise fill the queue with dead timers.
    if (this.#queue.items.length < 1024 + 3 * this.#timers) return;
    const owners = new Set(this.#queue.items.filter(({ timers }) => timers !== undefined));
    this.#queue = new TimeQueue();
    for (const owner of owners) for (const at of timesOf(owner.timers)) this.#queue.add(at, owner);
  }

  /**
   * Takes the timer at {@linkcode nextTimer} and gives its slot, which is to be released, or nothing
   * if that timer was deleted.
   */
  takeTimer(): Slot<S> | undefined {
    const time = this.#queue.earliest, slot = this.#queue.take();
    if (!this.#forget(slot, time)) return undefined;
    if (slot.round !== this.#round) this.#note(slot);
    return slot;
  }

  clear(): void {
    this.#slots.clear();
    this.#queue = new TimeQueue();
    this.#timers = 0;
    this.#changed = undefined;
  }

  takeChanges(): Changes<Slot<S>> | undefined {
    const slots = this.#changed, shrunk = this.#shrunk;
    this.#changed = [];
    this.#shrunk = false;
    this.#round++;
    if (!slots) return undefined;
    if (!shrunk) return { changed: slots, deleted: [] };
    const changed: Slot<S>[] = [], deleted: Key[] = [];
    for (const slot of slots) isEmpty(slot) ? deleted.push(slot.key) : changed.push(slot);
    return { changed, deleted };
  }

  entries(): MapIterator<Slot<S>> {
    return this.#slots.values();
  }

  /** Only flat states are taken apart, since the parts of any other may refer to each other. */
  rowsOf(slots: readonly Slot<S>[]): OutgoingRows[] {
    const groups = [0, 1].map((depth) => ({
      depth,
      keys: [] as Key[],
      columns: [[], []] as [unknown[], Timers[]],
    }));
    for (const { key, state, timers } of slots) {
      const { keys, columns } = groups[isFlat(state) ? 1 : 0]!;
      keys.push(key);
      columns[0].push(state);
      columns[1].push(timers);
    }
    return groups;
  }

  restore({ keys, columns: [states, timers] }: Rows): void {
    keys.forEach((key, index) => {
      if (!this.#keeps(key)) return;
      const slot = this.add(key);
      slot.state = states![index] as S;
      if (timers![index] === undefined) return;
      for (const time of timesOf(timers![index] as Timers)) this.setTimer(slot, time);
    });
  }

  #note(slot: Slot<S>): void {
    slot.round = this.#round;
    // A longer list saves nothing, and holds on to the slots that have gone.
    if (this.#changed && this.#changed.push(slot) > this.size) this.#changed = undefined;
  }

  /** Takes a timer off its slot, and tells whether it was there. */
  #forget(slot: Slot<S>, time: number): boolean {
    const { timers } = slot;
    if (typeof timers === "object" ? !timers.delete(time) : timers !== time) return false;
    if (typeof timers === "number" || timers!.size === 0) slot.timers = undefined;
    this.#timers--;
    return true;
  }
}

function isEmpty({ state, timers }: Slot<unknown>): boolean {
  return state === undefined && timers === undefined;
}

function isFlat(state: unknown): boolean {
  if (typeof state !== "object" || state === null) return true;
  if (state.constructor !== Object) return false;
  for (const name in state) {
    const field = (state as Record<string, unknown>)[name];
    if (typeof field === "object" && field !== null) return false;
  }
  return true;
}
