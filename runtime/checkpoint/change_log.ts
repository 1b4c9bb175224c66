import type { Changes, Table, Tables } from "../state/table.ts";
import { entriesInPart, storedParts, takeSome } from "./parts.ts";

/** A sweep takes at most so many checkpoints, so a log has at most twice as many files. */
const SWEEP_CHECKPOINTS = 50;

/** What a checkpoint stores of one step's tables. */
export interface LogEntry {
  parts: Uint8Array[];
  /** Whether the parts are few, and go into the worker's own file instead of the log. */
  small: boolean;
  /** How many of the log's latest files are still needed, not counting the one for these parts. */
  kept: number;
}

/** One table's part in a sweep. The entries that it had at the start come first. */
interface Cursor {
  name: string;
  entries: Iterator<unknown>;
  size: number;
  left: number;
  /** How many of those are to go into the next file. */
  due: number;
}

/**
 * Decides what each checkpoint writes of one step's tables: a slice of a sweep over all entries,
 * and after it the changes. When a sweep is over, the files from before it are no longer needed. So
 * a log stays within a few times the size of the state, and no checkpoint has to rewrite it all.
 */
export class ChangeLog {
  readonly #smallLimit: number;
  #files = 0;
  #weight = 0;
  #cursors = new Map<Table, Cursor>();
  /** How many of the latest files hold the present sweep, and what the next one will hold of it. */
  #sweptFiles = 0;
  #swept: Uint8Array[] = [];
  #sweeping = false;

  /** Tables of less than `smallLimit` keys in all are always stored whole. */
  constructor(smallLimit: number) {
    this.#smallLimit = smallLimit;
  }

  /**
   * Does a little of the sweep ahead of the next checkpoint, and tells whether there was any to do.
   * An entry that changes afterwards is among that checkpoint's changes, which override it.
   */
  sweep(): boolean {
    if (!this.#sweeping) return false;
    for (const [table, cursor] of this.#cursors) {
      if (cursor.due === 0) continue;
      const count = Math.min(cursor.due, entriesInPart(table)), changed = take(cursor, count);
      this.#swept.push(...storedParts(cursor.name, table, { changed, deleted: [] }));
      if (cursor.left === 0) this.#cursors.delete(table);
      return true;
    }
    return this.#sweeping = false;
  }

  /** Each call's entry must be stored, or else the log be given up. */
  next(tables: Tables): LogEntry {
    const all = [...tables.values()], before = this.#weight;
    const weight = this.#weight = all.reduce((sum, table) => sum + weightOf(table), 0);
    if (weight < this.#smallLimit) return this.#whole(tables, true);
    const changes = new Map(all.map((table) => [table, table.takeChanges()]));
    const changed = all.reduce((sum, table) => sum + weightOf(table, changes.get(table)), 0);
    if (this.#files === 0 || changed > weight / 2) return this.#whole(tables, false);
    // A table that has been emptied weighs nothing, and still has to be written.
    const same = changed === 0 && changes.values().every(Boolean);
    if (same) return { parts: [], small: false, kept: this.#files };

    for (const table of this.#cursors.keys()) if (!changes.get(table)) this.#cursors.delete(table);
    while (this.sweep());
    const parts = this.#swept.splice(0)
      .concat([...tables].flatMap(([name, table]) => storedParts(name, table, changes.get(table))));
    const kept = this.#cursors.size === 0 ? this.#sweptFiles : this.#files;
    this.#files = kept + 1;
    this.#sweptFiles++;
    if (this.#cursors.size === 0) this.#startSweep(tables);
    // The sweep keeps up with the entries that changes make obsolete.
    this.#order(Math.max(1 / SWEEP_CHECKPOINTS, (changed - (weight - before)) / weight));
    return { parts, small: false, kept };
  }

  #whole(tables: Tables, small: boolean): LogEntry {
    this.#files = small ? 0 : 1;
    this.#startSweep(small ? new Map() : tables);
    const parts = [...tables].flatMap(([name, table]) => storedParts(name, table));
    return { parts, small, kept: 0 };
  }

  #startSweep(tables: Tables): void {
    this.#sweptFiles = 0;
    this.#swept = [];
    this.#cursors = new Map();
    for (const [name, table] of tables) {
      const { size } = table, entries = table.entries();
      if (size > 0) this.#cursors.set(table, { name, entries, size, left: size, due: 0 });
    }
  }

  /** Asks for a share of each table in the next file. */
  #order(share: number): void {
    for (const cursor of this.#cursors.values()) {
      cursor.due = Math.min(cursor.left, Math.ceil(share * cursor.size));
    }
    this.#sweeping = true;
  }
}

/** The weight of some changes, or else of the whole table. */
function weightOf({ size, weight = size }: Table, changes?: Changes<unknown>): number {
  if (!changes) return weight;
  return changes.changed.length * weight / Math.max(size, 1) + changes.deleted.length;
}

function take(cursor: Cursor, count: number): unknown[] {
  const entries = takeSome(cursor.entries, count);
  // Entries that have been deleted make the table end early.
  cursor.left = entries.length < count ? 0 : cursor.left - count;
  cursor.due -= count;
  return entries;
}
