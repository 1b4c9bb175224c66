import { preview, WeirError } from "../../runtime/failures/errors.ts";
import { decodeKey, encodeKey } from "../../runtime/records/key_encoding.ts";
import type { AnyKey, Key } from "../../runtime/records/keys.ts";
import type { Collections } from "../../runtime/state/collections.ts";
import { type Duration, milliseconds } from "../../runtime/time/duration.ts";

/** How long the entries of a list or a map live. By default they stay until they are removed. */
export interface CollectionOptions {
  /** Removes an entry this long after it was written, in event time. */
  ttl?: Duration;
  /** The same on the clock. */
  clockTtl?: Duration;
}

/** Names a list or a map that each key of a process step has, and that handlers see as a `C`. */
export interface Collection<C> {
  /** Tells it from the other collections of its step, also in checkpoints. */
  readonly name: string;
  /** Only carries the type. */
  readonly type?: C;
}

/** One key's list. It holds copies of its values and gives out copies, so change one with `set`. */
export interface ListState<V> extends Iterable<V> {
  /** The number of its values. */
  readonly length: number;
  /** The value at an index. A negative one counts from the end. */
  at(index: number): V | undefined;
  /** Replaces the value at an index. That doesn't put off its expiry. */
  set(index: number, value: V): void;
  /** Adds a value at the end. */
  push(value: V): void;
  /** Removes the first value, and gives it. */
  shift(): V | undefined;
  /** Removes all values. */
  clear(): void;
}

/**
 * One key's map, which iterates in the order of its keys. It holds copies of its values and gives out
 * copies, so change one with `set`.
 */
export interface MapState<K extends AnyKey, V> extends Iterable<[K, V]> {
  /** The number of its entries. */
  readonly size: number;
  /** Whether it has an entry for a key. */
  has(key: K): boolean;
  /** The value for a key. */
  get(key: K): V | undefined;
  /** Adds or replaces an entry, whose time to live starts again. */
  set(key: K, value: V): void;
  /** Removes an entry, and tells whether there was one. */
  delete(key: K): boolean;
  /** Removes all entries. */
  clear(): void;
  /** Its keys, without reading the values. */
  keys(): IterableIterator<K>;
}

/**
 * Declares a list for each key of a process step. Unlike an array in `state`, it may be larger than
 * memory, and a change costs the same however long it is.
 *
 * ```ts
 * import assert from "node:assert/strict";
 * import { listState } from "@weir/flow";
 * import { collect } from "@weir/flow/testing";
 *
 * const recent = listState<number>("recent", { ttl: 10 });
 * const lists = await collect((of) =>
 *   of([0, 4, 12], (time) => time).keyBy(() => "ann").process("history", {
 *     order: "event-time",
 *     collections: [recent],
 *     onRecord(time, context) {
 *       const list = context.collection(recent);
 *       list.push(time);
 *       return [[...list]];
 *     },
 *   })
 * );
 * assert.deepEqual(lists, [[0], [0, 4], [4, 12]]);
 * ```
 */
export function listState<V>(
  name: string,
  options: CollectionOptions = {},
): Collection<ListState<V>> {
  return new DeclaredCollection("list", name, options);
}

/**
 * Declares a map for each key of a process step. Unlike a `Map` in `state`, it may be larger than
 * memory, and a change costs the same however many entries it has.
 *
 * ```ts
 * import assert from "node:assert/strict";
 * import { mapState } from "@weir/flow";
 * import { collect } from "@weir/flow/testing";
 *
 * const views = mapState<string, number>("views");
 * const totals = await collect((of) =>
 *   of(["/b", "/a", "/b"]).keyBy(() => "site").process("pages", {
 *     collections: [views],
 *     onRecord(page, context) {
 *       const map = context.collection(views);
 *       map.set(page, (map.get(page) ?? 0) + 1);
 *     },
 *     onEnd: (context) => context.collection(views),
 *   })
 * );
 * assert.deepEqual(totals, [["/a", 1], ["/b", 2]]);
 * ```
 */
export function mapState<K extends AnyKey, V>(
  name: string,
  options: CollectionOptions = {},
): Collection<MapState<K, V>> {
  return new DeclaredCollection("map", name, options);
}

/** What a checkpoint says of a collection. */
export interface CollectionType {
  name: string;
  kind: "list" | "map";
  /** The option that its entries expire by, if they do. */
  expiry?: keyof CollectionOptions;
}

export class DeclaredCollection implements CollectionType {
  readonly expiry: CollectionType["expiry"];
  /** In milliseconds. */
  readonly life: number | undefined;

  constructor(
    readonly kind: CollectionType["kind"],
    readonly name: string,
    { ttl, clockTtl }: CollectionOptions,
  ) {
    if (typeof name !== "string" || name === "" || !name.isWellFormed()) {
      throw new WeirError(`A ${kind}'s name must be some text, but is ${preview(name)}`);
    }
    if (ttl !== undefined && clockTtl !== undefined) {
      throw new WeirError(`The ${kind} "${name}" can have a ttl or a clockTtl, but not both`);
    }
    const life = ttl ?? clockTtl;
    this.expiry = life === undefined ? undefined : ttl === undefined ? "clockTtl" : "ttl";
    this.life = life === undefined
      ? undefined
      : milliseconds(life, `The ${this.expiry} of "${name}"`);
  }
}

/** The name of a collection's stores. */
export function storeNameOf({ kind, name }: CollectionType): string {
  return `${kind} ${JSON.stringify(name)}`;
}

/** `time` is that of the call, by the collection's kind of time. */
export function viewOf(
  collections: Collections,
  owner: Key,
  time: number,
): ListState<unknown> | MapState<AnyKey, unknown> {
  return new (collections.options.kind === "list" ? ListView : MapView)(collections, owner, time);
}

abstract class View {
  constructor(
    protected readonly all: Collections,
    protected readonly owner: Key,
    protected readonly time: number,
  ) {}

  clear(): void {
    this.all.clear(this.owner);
  }
}

class ListView extends View implements ListState<unknown> {
  get length(): number {
    return this.all.sizeOf(this.owner);
  }

  at(index: number): unknown {
    const key = this.#keyAt(index);
    return key === undefined ? undefined : this.all.get(this.owner, key);
  }

  set(index: number, value: unknown): void {
    const key = this.#keyAt(index);
    if (key === undefined) {
      throw new RangeError(`a list of ${this.length} values has none at ${preview(index)}`);
    }
    this.all.set(this.owner, key, value, this.time);
  }

  push(value: unknown): void {
    this.all.set(this.owner, this.all.firstOf(this.owner) + this.length, value, this.time);
  }

  shift(): unknown {
    const value = this.at(0);
    this.all.delete(this.owner, this.all.firstOf(this.owner));
    return value;
  }

  *[Symbol.iterator](): Iterator<unknown> {
    for (let index = 0; index < this.length; index++) yield this.at(index);
  }

  #keyAt(index: number): number | undefined {
    const { length } = this, offset = index < 0 ? length + index : index;
    const isThere = Number.isInteger(offset) && offset >= 0 && offset < length;
    return isThere ? this.all.firstOf(this.owner) + offset : undefined;
  }
}

class MapView extends View implements MapState<AnyKey, unknown> {
  get size(): number {
    return this.all.sizeOf(this.owner);
  }

  has(key: AnyKey): boolean {
    return this.all.has(this.owner, encodeKey(key));
  }

  get(key: AnyKey): unknown {
    return this.all.get(this.owner, encodeKey(key));
  }

  set(key: AnyKey, value: unknown): void {
    this.all.set(this.owner, encodeKey(key), value, this.time);
  }

  delete(key: AnyKey): boolean {
    return this.all.delete(this.owner, encodeKey(key));
  }

  *keys(): IterableIterator<AnyKey> {
    for (const key of this.all.keysOf(this.owner)) yield decodeKey(key);
  }

  *[Symbol.iterator](): Iterator<[AnyKey, unknown]> {
    for (const key of this.all.keysOf(this.owner)) {
      yield [decodeKey(key), this.all.get(this.owner, key)];
    }
  }
}
