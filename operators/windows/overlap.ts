import type { Key } from "../../runtime/records/keys.ts";
import { derivedOrigin } from "../../runtime/records/origin.ts";
import type { Combined } from "../aggregators/aggregator.ts";

/** A key and its accumulator. */
export interface Accumulated {
  readonly key: Key;
  readonly state: unknown;
}

/** One key's accumulators in the panes of a window, oldest first. */
export class Parts implements Accumulated {
  readonly key: Key;
  readonly origin: number;
  readonly #aggregator: Combined<unknown>;
  readonly #parts: unknown[];
  /** All of them in one, until one comes or goes. */
  #merged: unknown;

  constructor(key: Key, first: unknown, aggregator: Combined<unknown>) {
    this.key = key;
    this.origin = derivedOrigin(key);
    this.#aggregator = aggregator;
    this.#parts = [first];
    this.#merged = first;
  }

  /** It must not be changed. */
  get state(): unknown {
    if (this.#merged !== undefined) return this.#merged;
    const parts = this.#parts, aggregator = this.#aggregator;
    if (parts.length === 1) return this.#merged = parts[0];
    const merged = aggregator.create();
    for (let i = 0; i < parts.length; i++) aggregator.merge(merged, parts[i]);
    return this.#merged = merged;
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
}

/**
 * The panes of a sliding window, by key. The next window shares most of them, so a key is looked up
 * only when a pane comes, and merged again only if it is in one that came or went.
 */
export class Overlap {
  readonly keys: Map<Key, Parts> = new Map();
  readonly #aggregator: Combined<unknown>;
  readonly #panes: { start: number; keys: Parts[] }[] = [];

  constructor(aggregator: Combined<unknown>) {
    this.#aggregator = aggregator;
  }

  /** The start of its newest pane. */
  get newest(): number {
    return this.#panes.at(-1)?.start ?? -Infinity;
  }

  /** Takes a pane that is complete, and newer than the others. */
  add(start: number, accumulators: Iterable<Accumulated>): void {
    const keys: Parts[] = [];
    for (const { key, state } of accumulators) {
      let parts = this.keys.get(key);
      if (parts === undefined) this.keys.set(key, parts = new Parts(key, state, this.#aggregator));
      else parts.add(state);
      keys.push(parts);
    }
    this.#panes.push({ start, keys });
  }

  dropBefore(time: number): void {
    for (let pane; (pane = this.#panes[0]) && pane.start < time; this.#panes.shift()) {
      for (const parts of pane.keys) if (!parts.dropOldest()) this.keys.delete(parts.key);
    }
  }

  clear(): void {
    this.keys.clear();
    this.#panes.length = 0;
  }
}
