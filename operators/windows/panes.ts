import type { Key } from "../../runtime/keys.ts";
import { Heap } from "../../runtime/state/heap.ts";
import type { Windows } from "./time.ts";

/** Each key's accumulator for one stretch of time. */
export interface Pane {
  readonly index: number;
  readonly start: number;
  readonly end: number;
  readonly accumulators: Map<Key, unknown>;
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
      this.#byIndex.set(index, pane = { index, start, end, accumulators: new Map() });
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
