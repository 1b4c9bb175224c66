import type { Key } from "../../runtime/records/keys.ts";
import { derivedOrigin } from "../../runtime/records/origin.ts";
import type { Combined } from "../aggregators/aggregator.ts";

/** One key's accumulators in the panes of a window, oldest first. */
export class Parts {
  readonly origin: number;
  readonly #parts: unknown[];
  /** All of them in one, until one comes or goes. */
  #merged: unknown;

  constructor(key: Key, first: unknown) {
    this.origin = derivedOrigin(key);
    this.#parts = [first];
    this.#merged = first;
  }

  add(part: unknown): void {
    this.#parts.push(part);
    this.#merged = undefined;
  }

  /** Tells whether any is left. */
  dropOldest(): boolean {
    this.#parts.shift();
    this.#merged = undefined;
    return this.#parts.length > 0;
  }

  /** It must not be changed. */
  merged(aggregator: Combined<unknown>): unknown {
    if (this.#merged !== undefined) return this.#merged;
    const parts = this.#parts;
    if (parts.length === 1) return this.#merged = parts[0];
    const merged = aggregator.create();
    for (let i = 0; i < parts.length; i++) aggregator.merge(merged, parts[i]);
    return this.#merged = merged;
  }
}

/**
 * The panes of a sliding window, by key. The next window shares most of them, so a key is looked up
 * only when a pane comes or goes, and merged again only if it is in that pane.
 */
export class Overlap {
  readonly keys: Map<Key, Parts> = new Map();
  readonly #panes: { start: number; values: ReadonlyMap<Key, unknown> }[] = [];

  /** Takes a pane that is complete, and newer than the others. */
  add(start: number, values: ReadonlyMap<Key, unknown>): void {
    this.#panes.push({ start, values });
    values.forEach((part, key) => {
      const parts = this.keys.get(key);
      if (parts === undefined) this.keys.set(key, new Parts(key, part));
      else parts.add(part);
    });
  }

  dropBefore(time: number): void {
    for (let pane; (pane = this.#panes[0]) && pane.start < time; this.#panes.shift()) {
      for (const key of pane.values.keys()) {
        if (!this.keys.get(key)!.dropOldest()) this.keys.delete(key);
      }
    }
  }
}
