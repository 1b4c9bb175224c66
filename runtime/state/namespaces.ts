import { MAX_DEPTH } from "../records/columns.ts";
import type { Key } from "../records/keys.ts";
import type { Changes, OutgoingRows, Rows, StateStore } from "./store.ts";

type Entry<V> = [key: Key, value: V];

/** A value for each key, within one stretch of time. Its rows have one column: the value. */
export class Namespace<V> implements StateStore<Entry<V>> {
  /** Whoever changes or deletes an entry calls {@linkcode touch}. */
  readonly values: Map<Key, V> = new Map();
  readonly #keeps: (key: Key) => boolean;
  /** Absent when all keys count as changed. */
  #changed: Set<Key> | undefined;

  constructor(keeps: (key: Key) => boolean) {
    this.#keeps = keeps;
  }

  get size(): number {
    return this.values.size;
  }

  has(key: Key): boolean {
    return this.values.has(key);
  }

  /** Notes for the next checkpoint that a key's value has changed. */
  touch(key: Key): void {
    if (this.#changed && this.#changed.add(key).size > this.size / 2) this.#changed = undefined;
  }

  takeChanges(): Changes<Entry<V>> | undefined {
    const keys = this.#changed, changes: Changes<Entry<V>> = { changed: [], deleted: [] };
    this.#changed = new Set();
    for (const key of keys ?? []) {
      const value = this.values.get(key);
      if (value === undefined) changes.deleted.push(key);
      else changes.changed.push([key, value]);
    }
    return keys && changes;
  }

  entries(): Iterator<Entry<V>> {
    return this.values.entries();
  }

  rowsOf(entries: readonly Entry<V>[]): OutgoingRows[] {
    const keys = entries.map((entry) => entry[0]);
    return [{ keys, columns: [entries.map((entry) => entry[1])], depth: MAX_DEPTH }];
  }

  restore({ keys, columns: [values] }: Rows): void {
    keys.forEach((key, row) => this.#keeps(key) && this.values.set(key, values![row] as V));
  }
}

/**
 * Values by a time and then by key, for state that comes and goes for all keys at once, as a
 * window's does. That spares each key a timer.
 */
export class Namespaces<V> {
  readonly all: Map<number, Namespace<V>> = new Map();
  readonly #keeps: (key: Key) => boolean;

  constructor(keeps: (key: Key) => boolean) {
    this.#keeps = keeps;
  }

  /** It is made if need be. */
  at(time: number): Namespace<V> {
    return this.all.getOrInsertComputed(time, () => new Namespace(this.#keeps));
  }

  drop(time: number): void {
    this.all.delete(time);
  }
}
