import { TimeQueue } from "../../runtime/state/time_queue.ts";
import type { Windows } from "./time.ts";

/** A stretch of time that no window starts or ends in. `A` holds each key's accumulator for it. */
export interface Pane<A> {
  readonly start: number;
  readonly end: number;
  readonly accumulators: A;
}

/** The panes that may still get records. */
export class Panes<A> {
  readonly #windows: Windows;
  readonly #create: (start: number) => A;
  readonly #byIndex = new Map<number, Pane<A>>();
  readonly #byAge = new TimeQueue<Pane<A>>();

  constructor(windows: Windows, create: (start: number) => A) {
    this.#windows = windows;
    this.#create = create;
  }

  get oldest(): Pane<A> | undefined {
    return this.#byAge.first;
  }

  /** In no particular order. */
  get all(): readonly Pane<A>[] {
    return this.#byAge.items;
  }

  /** The pane that holds a time, which is made if need be. */
  at(time: number): Pane<A> {
    const windows = this.#windows;
    const index = windows.paneAt(time);
    let pane = this.#byIndex.get(index);
    if (pane === undefined) {
      const start = windows.paneStart(index), end = windows.paneStart(index + 1);
      this.#byIndex.set(index, pane = { start, end, accumulators: this.#create(start) });
      this.#byAge.add(start, pane);
    }
    return pane;
  }

  /** Removes the oldest pane if it ends at or before a time. */
  takeEndedBy(time: number): Pane<A> | undefined {
    const pane = this.#byAge.first;
    if (pane === undefined || pane.end > time) return undefined;
    this.#byIndex.delete(this.#windows.paneAt(pane.start));
    return this.#byAge.take();
  }
}
