import type { Key } from "../records/keys.ts";
import type { MapState } from "./map_state.ts";

/** A list for each key. A checkpoint stores what was appended or taken, and not the whole list. */
export class ListState<V> {
  readonly #entries: MapState<V>;

  constructor(entries: MapState<V>) {
    this.#entries = entries;
  }

  append(key: Key, value: V): void {
    this.#entries.add(key, 0, value);
  }

  /** Removes and gives the oldest value, if there is one. */
  shift(key: Key): V | undefined {
    return this.#entries.removeThrough(key, 0, 1)[0]?.value;
  }
}
