import { MAX_DEPTH } from "../../runtime/records/columns.ts";
import type { Key } from "../../runtime/records/keys.ts";
import { Heap } from "../../runtime/support/heap.ts";
import type { Changes, OutgoingRows, Table } from "../../runtime/state/table.ts";
import type { Windows } from "./time.ts";

type Entry = [key: Key, accumulator: unknown];

/** Each key's accumulator for one stretch of time. */
export class Pane implements Table<Entry> {
  readonly accumulators: Map<Key, unknown> = new Map();
  /** Absent when all keys count as changed. */
  #changed: Set<Key> | undefined;

  constructor(readonly index: number, readonly start: number, readonly end: number) {}

  get size(): number {
    return this.accumulators.size;
  }

  /** Notes for the next checkpoint that a key's accumulator has changed. */
  touch(key: Key): void {
    if (this.#changed && this.#changed.add(key).size > this.size / 2) this.#changed = undefined;
  }

  takeChanges(): Changes<Entry> | undefined {
    const keys = this.#changed;
    this.#changed = new Set();
    return keys &&
      { changed: [...keys].map((key) => [key, this.accumulators.get(key)]), deleted: [] };
  }

  entries(): Iterator<Entry> {
    return this.accumulators.entries();
  }

  rowsOf(entries: readonly Entry[]): OutgoingRows[] {
    const keys = entries.map((entry) => entry[0]);
    return [{ keys, columns: [entries.map((entry) => entry[1])], depth: MAX_DEPTH }];
  }
}

/** The panes that may still get records. Grouping by pane, not by key, spares each key a timer. */
export class Panes {
  readonly #windows: Windows;
  readonly #byIndex = new Map<number, Pane>();
  readonly #byAge = new Heap<Pane>((a, b) => a.index < b.index);

  constructor(windows: Windows) {
    this.#windows = windows;
  }

  get oldest(): Pane | undefined {
    return this.#byAge.peek();
  }

  /** In no particular order. */
  get all(): readonly Pane[] {
    return this.#byAge.items;
  }

  /** The pane that holds a time, which is made if need be. */
  at(time: number): Pane {
    const windows = this.#windows;
    const index = windows.paneAt(time);
    let pane = this.#byIndex.get(index);
    if (pane === undefined) {
      const start = windows.paneStart(index), end = windows.paneStart(index + 1);
      this.#byIndex.set(index, pane = new Pane(index, start, end));
      this.#byAge.push(pane);
    }
    return pane;
  }

  /** Removes the oldest pane if it ends at or before a time. */
  takeEndedBy(time: number): Pane | undefined {
    const pane = this.#byAge.peek();
    if (pane === undefined || pane.end > time) return undefined;
    this.#byIndex.delete(pane.index);
    return this.#byAge.pop();
  }
}
