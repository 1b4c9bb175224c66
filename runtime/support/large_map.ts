/** A `Map` holds 2^24 entries, and deleted ones count until they are half of those. */
export const MAP_LIMIT = 2 ** 23 - 1;

/** A map of any size. Its values can't be `undefined`. */
export class LargeMap<K, V> {
  readonly #first = new Map<K, V>();
  /** Absent until the first is full. */
  #others: Map<K, V>[] | undefined;
  readonly #limit: number;

  /** `limit` is the most entries in one of the maps that it is made of. */
  constructor(limit: number = MAP_LIMIT) {
    this.#limit = limit;
  }

  get size(): number {
    return this.#others?.reduce((sum, map) => sum + map.size, this.#first.size) ?? this.#first.size;
  }

  get(key: K): V | undefined {
    const value = this.#first.get(key);
    return value !== undefined || this.#others === undefined ? value : this.#getOther(key);
  }

  /** The key must be new. */
  add(key: K, value: V): void {
    if (this.#first.size < this.#limit) return void this.#first.set(key, value);
    const others = this.#others ??= [], roomy = others.find((map) => map.size < this.#limit);
    if (roomy) roomy.set(key, value);
    else others.push(new Map([[key, value]]));
  }

  delete(key: K): void {
    if (!this.#first.delete(key)) this.#others?.some((map) => map.delete(key));
  }

  clear(): void {
    this.#first.clear();
    this.#others = undefined;
  }

  /**
   * It may change meanwhile. The values that it has now, and that stay, are among the first
   * {@linkcode size} that are given.
   */
  values(): IteratorObject<V, undefined> {
    if (this.#others === undefined) return this.#first.values();
    return [this.#first, ...this.#others].map((map) => map.values().take(map.size)).values()
      .flatMap((values) => values);
  }

  #getOther(key: K): V | undefined {
    for (const map of this.#others!) {
      const value = map.get(key);
      if (value !== undefined) return value;
    }
    return undefined;
  }
}
