import type { Key } from "../records/keys.ts";
import type { StateContext } from "./context.ts";
import type { ValueCodec } from "./encoding/value_codec.ts";
import type { Expiring } from "./expiry.ts";
import type { OrderedMaps } from "./ordered_maps.ts";
import type { ValueState } from "./value_state.ts";

export interface CollectionOptions {
  /** A list's entries have numbers that count up as their keys, and only its first can be removed. */
  kind: "list" | "map";
  /** Milliseconds after it was last written that an entry goes. */
  life: number | undefined;
}

/** These two are part of the checkpoint format. */
interface Head {
  /** What the keys of its entries start with. */
  id: number;
  size: number;
  /** The key of a list's first entry. */
  first: number;
  /** No entry was last written before this. The slot's timer is set from it. */
  oldest: number;
}

interface Entry {
  value: unknown;
  writtenAt: number;
  /** The time under which a map has it among its ages. */
  listedAt: number;
}

export interface CollectionStores {
  /** By key. */
  heads: ValueState<Head>;
  entries: ValueState<Entry>;
  /** For each map: the keys of its entries in order, and the same by when they were written. */
  keys: OrderedMaps<null>;
  ages: OrderedMaps<Key>;
}

/** A long call makes room after so many changes, and expiry pauses after so many. */
const CHANGES_A_STEP = 256;

/**
 * A list or a map for each key, whose entries are stored singly. Values are copied on their way in
 * and out, so nobody holds one of its slots, and it can be evicted from in the middle of a call.
 */
export class Collections implements Expiring {
  readonly options: CollectionOptions;
  readonly #stores: CollectionStores;
  readonly #codec: ValueCodec;
  readonly #context: StateContext;
  #steps = 0;

  constructor(
    options: CollectionOptions,
    stores: CollectionStores,
    codec: ValueCodec,
    context: StateContext,
  ) {
    this.options = options;
    this.#stores = stores;
    this.#codec = codec;
    this.#context = context;
  }

  get next(): number {
    return this.#stores.heads.nextTimer;
  }

  /** It has the keys that have entries. */
  get heads(): ValueState<unknown> {
    return this.#stores.heads;
  }

  sizeOf(owner: Key): number {
    return this.#stores.heads.peek(owner)?.size ?? 0;
  }

  /** The key of a list's first entry. */
  firstOf(owner: Key): number {
    return this.#stores.heads.peek(owner)?.first ?? 0;
  }

  has(owner: Key, key: Key): boolean {
    return this.#entry(owner, key) !== undefined;
  }

  get(owner: Key, key: Key): unknown {
    return this.#codec.copyOf(this.#entry(owner, key)?.value);
  }

  /** The keys of a map's entries in order. The map may change meanwhile. */
  *keysOf(owner: Key): Generator<Key> {
    const { keys } = this.#stores;
    for (let some = keys.ordersAfter(owner); some.length > 0;) {
      for (const key of some) if (this.has(owner, key)) yield key;
      some = keys.ordersAfter(owner, some.at(-1));
    }
  }

  set(owner: Key, key: Key, value: unknown, time: number): void {
    const { heads, entries, keys, ages } = this.#stores, { kind, life } = this.options;
    this.#makeRoom();
    const copy = this.#codec.copyOf(value), slot = heads.slot(owner);
    const head = slot.state ??= { id: entries.newId(owner), size: 0, first: 0, oldest: time };
    const entry = entries.slot(nameOf(head, key)), known = entry.state;
    // An entry of a list keeps its age, so that the list expires from its front.
    const writtenAt = known && kind === "list"
      ? known.writtenAt
      : Math.max(time, known?.writtenAt ?? time);
    entry.state = { value: copy, writtenAt, listedAt: known?.listedAt ?? time };
    if (known) return;
    head.size++;
    if (kind === "map") keys.add(owner, key, null);
    if (life === undefined) return;
    if (kind === "map") ages.add(owner, time, key);
    if (slot.timers === undefined || (kind === "map" && time < head.oldest)) this.#age(owner, time);
  }

  delete(owner: Key, key: Key): boolean {
    const { heads, entries, keys, ages } = this.#stores;
    if (!this.has(owner, key)) return false;
    const slot = heads.find(owner)!, head = slot.state!;
    entries.take(nameOf(head, key));
    if (this.options.kind === "list") head.first++;
    else keys.remove(owner, key, key);
    if (--head.size > 0) return true;
    heads.put(owner, undefined, undefined);
    while (ages.remove(owner, -Infinity, Infinity, 1).length > 0) this.#makeRoom();
    return true;
  }

  clear(owner: Key): void {
    for (const key of this.keysOf(owner)) this.delete(owner, key);
    while (this.delete(owner, this.firstOf(owner)));
  }

  /** Like `clear`, for a key that will get no more entries. It is quick, and frees nothing. */
  abandon(owner: Key): void {
    if (this.sizeOf(owner) > 0) this.#stores.heads.put(owner, undefined, undefined);
  }

  /** Removes a key's entries whose life is over by a time, or the first so many of them. */
  expire(owner: Key, time: number, most: number = Infinity): void {
    const { life } = this.options;
    if (life === undefined) return;
    const isDue = (): boolean => (this.#stores.heads.peek(owner)?.oldest ?? NaN) + life <= time;
    while (most-- > 0 && isDue()) {
      const oldest = this.#expireOldest(owner, time - life);
      if (this.sizeOf(owner) > 0) this.#age(owner, oldest);
    }
  }

  expireNext(time: number): void {
    const { heads } = this.#stores, slot = heads.takeTimer();
    if (!slot) return;
    const { key } = slot, { life } = this.options;
    heads.setTimer(slot, slot.state!.oldest + life!);
    this.expire(key, time, CHANGES_A_STEP);
  }

  /** Removes the oldest entry if it was written by a time, and tells when the oldest now was at least. */
  #expireOldest(owner: Key, limit: number): number {
    const { ages } = this.#stores;
    if (this.options.kind === "list") {
      const first = this.firstOf(owner);
      if (this.#entry(owner, first)!.writtenAt <= limit) this.delete(owner, first);
      return this.#entry(owner, this.firstOf(owner))?.writtenAt ?? Infinity;
    }
    const listedAt = ages.firstOrder(owner) as number,
      [key] = ages.remove(owner, listedAt, listedAt, 1);
    const entry = this.#entry(owner, key!);
    // An entry isn't moved here each time that it is written, but when its first time comes.
    if (entry?.listedAt === listedAt && entry.writtenAt > limit) {
      const { entries, heads } = this.#stores;
      entries.find(nameOf(heads.peek(owner)!, key!))!.state!.listedAt = entry.writtenAt;
      ages.add(owner, entry.writtenAt, key!);
    } else if (entry?.listedAt === listedAt) this.delete(owner, key!);
    return ages.firstOrder(owner) as number;
  }

  #age(owner: Key, oldest: number): void {
    const { heads } = this.#stores, head = heads.find(owner)!.state!;
    head.oldest = oldest;
    heads.put(owner, head, oldest + this.options.life!);
  }

  #entry(owner: Key, key: Key): Entry | undefined {
    this.#makeRoom();
    const { heads, entries } = this.#stores, head = heads.peek(owner);
    return head && entries.peek(nameOf(head, key));
  }

  /** It does so only now and then. No slot from before is valid afterwards. */
  #makeRoom(): void {
    if (++this.#steps % CHANGES_A_STEP > 0) return;
    const { heads, entries, keys, ages } = this.#stores, { budget, heartbeat } = this.#context;
    heartbeat.beat();
    budget.enforce([heads, entries, keys.roots, keys.pages, ages.roots, ages.pages]);
  }
}

function nameOf({ id }: Head, key: Key): string {
  return typeof key === "number" ? `${id}#${key}` : `${id}:${key}`;
}
