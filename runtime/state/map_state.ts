import { MAX_DEPTH } from "../records/columns.ts";
import type { Key } from "../records/keys.ts";
import type { Changes, OutgoingRows, Rows, StateStore } from "./store.ts";

/** One value of a key, at its place in the order. */
export interface MapEntry<V> {
  readonly key: Key;
  readonly order: number;
  readonly value: V;
}

interface Entry<V> extends MapEntry<V> {
  /** Tells its row from all others, and counts up as entries are added. */
  id: number;
  /** How it compares with the last checkpoint. */
  status: "new" | "stored" | "changed" | "deleted";
}

/** One key's entries in order. Those before `first` have been removed. */
interface Sorted<V> {
  readonly entries: Entry<V>[];
  first: number;
}

/**
 * An ordered map for each key, with range scans. Values of equal order stay in the order in which
 * they were added. Each is a row of its own, with its key, order and value, so a checkpoint stores
 * only those that changed.
 */
export class MapState<V> implements StateStore<Entry<V>> {
  readonly #keeps: (key: Key) => boolean;
  readonly #maps = new Map<Key, Sorted<V>>();
  #size = 0;
  #nextId = 0;
  /** Absent when all entries count as changed. */
  #changes: Changes<Entry<V>> | undefined;

  /** Of a checkpoint's keys, it restores those that pass `keeps`. */
  constructor(keeps: (key: Key) => boolean) {
    this.#keeps = keeps;
  }

  get size(): number {
    return this.#size;
  }

  add(key: Key, order: number, value: V): void {
    const sorted = this.#sortedOf(key), { entries } = sorted;
    const entry: Entry<V> = { key, order, value, id: this.#nextId++, status: "new" };
    if (entries.length === 0 || entries[entries.length - 1]!.order <= order) entries.push(entry);
    else entries.splice(indexAfter(sorted, order), 0, entry);
    this.#size++;
    this.#note(entry);
  }

  first(key: Key): MapEntry<V> | undefined {
    const sorted = this.#maps.get(key);
    return sorted?.entries[sorted.first];
  }

  /** The entries from `from` to `to`, both included. */
  range(key: Key, from: number, to: number): MapEntry<V>[] {
    const sorted = this.#maps.get(key);
    if (!sorted) return [];
    const { entries, first } = sorted, end = indexAfter(sorted, to);
    let start = end;
    while (start > first && entries[start - 1]!.order >= from) start--;
    return entries.slice(start, end);
  }

  /** Notes for the next checkpoint that an entry's value has been changed in place. */
  touch(changed: MapEntry<V>): void {
    const entry = changed as Entry<V>;
    if (entry.status !== "stored") return;
    entry.status = "changed";
    this.#note(entry);
  }

  /** Removes and gives the first entries, up to and including an order, and no more than `most`. */
  removeThrough(key: Key, order: number, most: number = Infinity): MapEntry<V>[] {
    const sorted = this.#maps.get(key);
    if (!sorted) return [];
    const { entries, first } = sorted;
    const end = Math.min(indexAfter(sorted, order), first + most);
    if (end === first) return [];
    const removed = entries.slice(first, end);
    this.#size -= removed.length;
    for (const entry of removed) {
      if (entry.status !== "new") this.#changes?.deleted.push(entry.id);
      entry.status = "deleted";
    }
    sorted.first = end;
    if (end === entries.length) this.#maps.delete(key);
    // Moving the rest down only now and then keeps a long map's cost linear.
    else if (2 * end >= entries.length) sorted.first -= entries.splice(0, end).length;
    return removed;
  }

  takeChanges(): Changes<Entry<V>> | undefined {
    const changes = this.#changes;
    this.#changes = { changed: [], deleted: [] };
    if (!changes) return undefined;
    const changed = new Set(changes.changed.filter(({ status }) => status !== "deleted"));
    return { changed: [...changed], deleted: changes.deleted };
  }

  entries(): Iterator<Entry<V>> {
    const end = this.#nextId;
    return this.#maps.values().flatMap(({ entries, first }) => entries.slice(first))
      .filter(({ id, status }) => id < end && status !== "deleted");
  }

  rowsOf(entries: readonly Entry<V>[]): OutgoingRows[] {
    for (const entry of entries) entry.status = "stored";
    const columns = (["key", "order", "value"] as const).map((name) =>
      entries.map((entry) => entry[name])
    );
    return [{ keys: entries.map((entry) => entry.id), columns, depth: MAX_DEPTH }];
  }

  restore({ keys: ids, columns: [keys, orders, values] }: Rows): void {
    ids.forEach((stored, row) => {
      const key = keys![row] as Key, order = orders![row] as number, value = values![row] as V;
      if (!this.#keeps(key)) return;
      this.#sortedOf(key).entries.push({ key, order, value, id: stored as number, status: "new" });
      this.#size++;
    });
  }

  restored(): void {
    for (const { entries } of this.#maps.values()) {
      entries.sort((a, b) => a.order - b.order || a.id - b.id);
      // The rows of several workers may have had the same ids.
      for (const entry of entries) entry.id = this.#nextId++;
    }
  }

  #sortedOf(key: Key): Sorted<V> {
    return this.#maps.get(key) ?? this.#maps.getOrInsert(key, { entries: [], first: 0 });
  }

  #note(entry: Entry<V>): void {
    // A longer list saves nothing, and holds on to the entries that have gone.
    if (this.#changes && this.#changes.changed.push(entry) > this.#size) this.#changes = undefined;
  }
}

/** The index of the first entry that comes after an order. */
function indexAfter({ entries, first }: Sorted<unknown>, order: number): number {
  let low = first, high = entries.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (entries[middle]!.order > order) high = middle;
    else low = middle + 1;
  }
  return low;
}
