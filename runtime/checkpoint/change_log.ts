import type { Changes, StateStore, StateStores } from "../state/store.ts";
import { entriesInPart, storedParts, takeSome } from "./parts.ts";

/** A sweep takes at most so many checkpoints, so a log has the files of at most twice as many. */
const SWEEP_CHECKPOINTS = 50;

/** What a checkpoint stores of one step's stores. */
export interface LogEntry {
  parts: Uint8Array[];
  /** Whether the parts are few, and go into the worker's own file instead of the log. */
  small: boolean;
  /** How many of the log's latest entries are still needed, not counting this one. */
  kept: number;
}

/** One store's part in a sweep. The entries that it had at the start come first. */
interface Cursor {
  name: string;
  entries: Iterator<unknown>;
  size: number;
  left: number;
  /** How many of those are to go into the next entry of the log. */
  due: number;
}

/**
 * Decides what each checkpoint writes of one step's stores: a slice of a sweep over all entries,
 * and after it the changes. When a sweep is over, the files from before it are no longer needed. So
 * a log stays within a few times the size of the state, and no checkpoint has to rewrite it all.
 */
export class ChangeLog {
  readonly #smallLimit: number;
  #entries = 0;
  #weight = 0;
  #cursors = new Map<StateStore, Cursor>();
  /** How many of the latest entries hold the present sweep, and what the next one will hold of it. */
  #sweptEntries = 0;
  #swept: Uint8Array[] = [];
  #sweeping = false;

  /** Stores of less than `smallLimit` keys in all are always stored whole. */
  constructor(smallLimit: number) {
    this.#smallLimit = smallLimit;
  }

  /**
   * Does a little of the sweep ahead of the next checkpoint, and tells whether there was any to do.
   * An entry that changes afterwards is among that checkpoint's changes, which override it.
   */
  sweep(): boolean {
    if (!this.#sweeping) return false;
    for (const [store, cursor] of this.#cursors) {
      if (cursor.due === 0) continue;
      const count = Math.min(cursor.due, entriesInPart(store)), changed = take(cursor, count);
      this.#swept.push(...storedParts(cursor.name, store, { changed, deleted: [] }));
      if (cursor.left === 0) this.#cursors.delete(store);
      return true;
    }
    return this.#sweeping = false;
  }

  /** Each call's entry must be stored, or else the log be given up. */
  next(stores: StateStores): LogEntry {
    const all = [...stores.values()], before = this.#weight;
    const weight = this.#weight = all.reduce((sum, store) => sum + weightOf(store), 0);
    if (weight < this.#smallLimit) return this.#whole(stores, true);
    const changes = new Map(all.map((store) => [store, store.takeChanges()]));
    const changed = all.reduce((sum, store) => sum + weightOf(store, changes.get(store)), 0);
    if (this.#entries === 0 || changed > weight / 2) return this.#whole(stores, false);
    // A store that has been emptied weighs nothing, and still has to be written.
    const same = changed === 0 && changes.values().every(Boolean);
    if (same) return { parts: [], small: false, kept: this.#entries };

    for (const store of this.#cursors.keys()) if (!changes.get(store)) this.#cursors.delete(store);
    while (this.sweep());
    const parts = this.#swept.splice(0)
      .concat([...stores].flatMap(([name, store]) => storedParts(name, store, changes.get(store))));
    const kept = this.#cursors.size === 0 ? this.#sweptEntries : this.#entries;
    this.#entries = kept + 1;
    this.#sweptEntries++;
    if (this.#cursors.size === 0) this.#startSweep(stores);
    // The sweep keeps up with the entries that changes make obsolete.
    this.#order(Math.max(1 / SWEEP_CHECKPOINTS, (changed - (weight - before)) / weight));
    return { parts, small: false, kept };
  }

  #whole(stores: StateStores, small: boolean): LogEntry {
    this.#entries = small ? 0 : 1;
    this.#startSweep(small ? new Map() : stores);
    const parts = [...stores].flatMap(([name, store]) => storedParts(name, store));
    return { parts, small, kept: 0 };
  }

  #startSweep(stores: StateStores): void {
    this.#sweptEntries = 0;
    this.#swept = [];
    this.#cursors = new Map();
    for (const [name, store] of stores) {
      const { size } = store, entries = store.entries();
      if (size > 0) this.#cursors.set(store, { name, entries, size, left: size, due: 0 });
    }
  }

  /** Asks for a share of each store in the next entry of the log. */
  #order(share: number): void {
    for (const cursor of this.#cursors.values()) {
      cursor.due = Math.min(cursor.left, Math.ceil(share * cursor.size));
    }
    this.#sweeping = true;
  }
}

/** The weight of some changes, or else of the whole store. */
function weightOf({ size, weight = size }: StateStore, changes?: Changes<unknown>): number {
  if (!changes) return weight;
  return changes.changed.length * weight / Math.max(size, 1) + changes.deleted.length;
}

function take(cursor: Cursor, count: number): unknown[] {
  const entries = takeSome(cursor.entries, count);
  // Entries that have been deleted make the store end early.
  cursor.left = entries.length < count ? 0 : cursor.left - count;
  cursor.due -= count;
  return entries;
}
