import { MAX_DEPTH } from "../records/columns.ts";
import type { Key } from "../records/keys.ts";
import type { Changes, OutgoingRows, Rows, StateStore } from "./store.ts";

type Entry<V> = [key: Key, value: V];

/** For values that checkpoints hold in another form than memory does. */
export interface Codec<V> {
  stored(value: V): unknown;
  loaded(stored: unknown): V;
}

export interface NamespaceOptions<V> {
  keeps(key: Key): boolean;
  codec?: Codec<V>;
}

/** A value for each key, within one stretch of time. Its rows have one column: the value. */
export class Namespace<V> implements StateStore<Entry<V>> {
  /** Whoever changes or deletes an entry calls {@linkcode touch}. */
  readonly values: Map<Key, V> = new Map();
  readonly #options: NamespaceOptions<V>;
  /** Absent when all keys count as changed. */
  #changed: Set<Key> | undefined;

  constructor(options: NamespaceOptions<V>) {
    this.#options = options;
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
    const { codec } = this.#options, keys = entries.map((entry) => entry[0]);
    const values = entries.map((entry) => codec ? codec.stored(entry[1]) : entry[1]);
    return [{ keys, columns: [values], depth: MAX_DEPTH }];
  }

  restore({ keys, columns: [values] }: Rows): void {
    const { keeps, codec } = this.#options;
    keys.forEach((key, row) => {
      if (keeps(key)) this.values.set(key, codec ? codec.loaded(values![row]) : values![row] as V);
    });
  }
}

/**
 * Values by a time and then by key, for state that comes and goes for all keys at once, as a
 * window's does. That spares each key a timer.
 */
export class Namespaces<V> {
  readonly all: Map<number, Namespace<V>> = new Map();
  readonly #options: NamespaceOptions<V>;

  constructor(options: NamespaceOptions<V>) {
    this.#options = options;
  }

  /** It is made if need be. */
  at(time: number): Namespace<V> {
    return this.all.getOrInsertComputed(time, () => new Namespace(this.#options));
  }

  drop(time: number): void {
    this.all.delete(time);
  }
}
