import type { Changes, Table, Tables } from "../state/table.ts";
import { storedParts } from "./parts.ts";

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

/** One table's share of a sweep. The entries that it had at the start come first. */
interface Cursor {
  entries: Iterator<unknown>;
  size: number;
  left: number;
}

/**
 * Decides what each checkpoint writes of one step's tables: the changes, and a slice of a sweep
 * over all entries. When a sweep is over, the files from before it are no longer needed. So a log
 * stays within a few times the size of the state, and no checkpoint has to rewrite it all.
 */
export class ChangeLog {
  readonly #smallLimit: number;
  #files = 0;
  #weight = 0;
  #sweep: { cursors: Map<Table, Cursor>; files: number } | undefined;

  /** Tables of less than `smallLimit` keys in all are always stored whole. */
  constructor(smallLimit: number) {
    this.#smallLimit = smallLimit;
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

    const sweep = this.#sweep ??= { cursors: new Map(all.map(cursorOf)), files: 0 };
    // It keeps up with the entries that changes have made obsolete.
    const share = Math.max(1 / SWEEP_CHECKPOINTS, (changed - (weight - before)) / weight);
    for (const table of sweep.cursors.keys()) if (!changes.get(table)) sweep.cursors.delete(table);
    const parts = [...tables].flatMap(([name, table]) => {
      const news = changes.get(table), cursor = sweep.cursors.get(table);
      if (cursor && !advance(cursor, share, news!.changed)) sweep.cursors.delete(table);
      return storedParts(name, table, news);
    });
    if (sweep.cursors.size === 0) {
      this.#files = sweep.files;
      this.#sweep = undefined;
    }
    sweep.files++;
    return { parts, small: false, kept: this.#files++ };
  }

  #whole(tables: Tables, small: boolean): LogEntry {
    this.#files = small ? 0 : 1;
    this.#sweep = undefined;
    return {
      parts: [...tables].flatMap(([name, table]) => storedParts(name, table)),
      small,
      kept: 0,
    };
  }
}

/** The weight of some changes, or else of the whole table. */
function weightOf({ size, weight = size }: Table, changes?: Changes<unknown>): number {
  if (!changes) return weight;
  return changes.changed.length * weight / Math.max(size, 1) + changes.deleted.length;
}

function cursorOf(table: Table): [Table, Cursor] {
  return [table, { entries: table.entries(), size: table.size, left: table.size }];
}

/** Adds a share of the table's entries to a list, and tells whether any are left. */
function advance(cursor: Cursor, share: number, list: unknown[]): boolean {
  for (let count = Math.ceil(share * cursor.size); count > 0 && cursor.left > 0; count--) {
    const { done, value } = cursor.entries.next();
    if (done) return false;
    list.push(value);
    cursor.left--;
  }
  return cursor.left > 0;
}
