import type { Key } from "../../records/keys.ts";
import type { ReadCounts, StateContext } from "../context.ts";
import { ByteWriter } from "../encoding/bytes.ts";
import {
  endOf,
  type EntryCodec,
  firstTimerOf,
  PARTITION_WIDTH,
  partitionOf,
  PARTITIONS,
  positionAt,
  readerAt,
} from "../encoding/entries.ts";
import { readKey } from "../encoding/value_codec.ts";
import { SAMPLED_SLOTS } from "../heap_size.ts";
import { isEmpty, type Slot, timesOf, UNSAVED, USED } from "../slot.ts";
import type { BulkLoad } from "./bulk_load.ts";
import { ColdTimers } from "./cold_timers.ts";
import { DiskTable, MERGE_BYTES } from "./disk_table.ts";

/** What has to know of an eviction. */
export interface EvictionListener<S> {
  /** The disk's part of a partition is about to change. */
  beforePartition(partition: number): void;
  /** A slot is leaving memory. If it is unsaved, its entry is in `bytes` from `start` to `end`. */
  evicted(slot: Slot<S>, bytes: Uint8Array, start: number, end: number): void;
}

/** The most of the budget that a table's filter may take. */
const FILTER_SHARE = 1 / 8;

/** What is in memory of one partition. */
interface Resident<S> {
  slots: Map<Key, Slot<S>>;
  /** For keys that were read with timers: the time by which they still have a reminder. */
  reminded: Map<Key, number> | undefined;
}

const outgoing = new ByteWriter(), wanted = new ByteWriter();

/**
 * The disk's side of a store that has outgrown memory. The slots in memory are then a cache, which
 * is emptied one partition after another, so that each block gets many changes in one write.
 */
export class ColdStore<S> {
  /** The number of slots in memory. */
  size = 0;
  readonly table: DiskTable;
  readonly timers: ColdTimers;
  readonly #codec: EntryCodec<S>;
  readonly #counts: ReadCounts;
  /**
   * By partition. One map for all would have to be made anew now and then, and a heap that is full
   * of gaps may have no room for that.
   */
  readonly #resident: (Resident<S> | undefined)[] = new Array(PARTITIONS).fill(undefined);
  #nextPartition = 0;
  /** What has been restored, and goes into the table when its partition is first needed. */
  #restored: { load: BulkLoad; keysInEach: number } | undefined;

  constructor({ disk, budget, partBytes }: StateContext, codec: EntryCodec<S>, counts: ReadCounts) {
    this.table = new DiskTable(disk, budget.limit * FILTER_SHARE);
    this.#counts = counts;
    this.timers = new ColdTimers(disk, partBytes);
    this.#codec = codec;
  }

  /** About how many keys are on the disk. */
  get count(): number {
    const restored = this.#restored;
    return this.table.count + (restored ? restored.load.partitions * restored.keysInEach : 0);
  }

  get bytes(): number {
    return this.table.bytes + (this.#restored?.load.bytes ?? 0);
  }

  /** A key's slot, if that is in memory. */
  get(key: Key): Slot<S> | undefined {
    return this.#resident[this.#partitionOf(key)]?.slots.get(key);
  }

  /** Takes a slot for a key that has none in memory. */
  admit(slot: Slot<S>): void {
    this.#residentIn(this.#partitionOf(slot.key)).slots.set(slot.key, slot);
    this.size++;
  }

  /** The slots in memory of a partition. */
  slotsIn(partition: number): Iterable<Slot<S>> {
    return this.#resident[partition]?.slots.values() ?? [];
  }

  /** The same for several, but for the empty ones. */
  filledIn(first: number, end: number): Slot<S>[] {
    return this.#resident.slice(first, end)
      .flatMap((each) => each?.slots.values().filter((slot) => !isEmpty(slot)).toArray() ?? []);
  }

  /** A slot of each of some partitions. */
  sample(): Slot<S>[] {
    const all = this.#resident.filter((each) => each !== undefined);
    const stride = Math.ceil(all.length / SAMPLED_SLOTS);
    return all.filter((_, index) => index % stride === 0)
      .map(({ slots }, index) => slots.values().drop(index * 7919 % slots.size).next().value!);
  }

  /** Brings a key into memory, if the disk has it. */
  load(key: Key): Slot<S> | undefined {
    const position = this.#codec.placement.positionOf(key);
    this.#restored?.load.finish(partitionOf(position), this.table);
    if (!this.table.mayHave(position)) return undefined;
    this.#counts.diskReads++;
    wanted.length = 0;
    this.#codec.writeDeletion(wanted, key);
    const slot = this.table.find(wanted.bytes, this.#read);
    if (slot === undefined) return undefined;
    const resident = this.#residentIn(partitionOf(position));
    resident.slots.set(key, slot);
    this.size++;
    if (slot.timers !== undefined) (resident.reminded ??= new Map()).set(key, firstTimerIn(slot));
    return slot;
  }

  /** Takes the earliest reminder, and has its key brought into memory. */
  remind(bring: (key: Key) => void): void {
    const key = this.timers.take();
    bring(key);
    this.#resident[this.#partitionOf(key)]?.reminded?.delete(key);
  }

  /** The disk's entries of some partitions, a block at a time. Memory may have newer ones. */
  blocksIn(first: number, end: number): Generator<Uint8Array> {
    for (let partition = first; this.#restored?.load.partitions && partition < end; partition++) {
      this.#restored.load.finish(partition, this.table);
    }
    return this.table.read(first * PARTITION_WIDTH, end * PARTITION_WIDTH);
  }

  /** Calls back for each of those entries whose key isn't in memory. */
  scan(first: number, end: number, visit: (key: Key, bytes: Uint8Array, at: number) => void): void {
    for (const block of this.blocksIn(first, end)) {
      for (let at = 0; at < block.length; at = endOf(block, at)) {
        const key = readKey(readerAt(block, at));
        const resident = this.#resident[partitionOf(positionAt(block, at))];
        if (!resident?.slots.has(key)) visit(key, block, at);
      }
    }
  }

  /**
   * Moves at least `count` slots out of memory if it can. A slot that has
   * been used since its last turn is passed over once. `pinned` stays in any case.
   */
  evict(count: number, listener: EvictionListener<S>, pinned?: Key): void {
    const goal = this.size - count;
    outgoing.length = 0;
    const canGo = (slot: Slot<S>): boolean => {
      if ((slot.mark & USED) === 0) return slot.key !== pinned && this.#tryToWrite(slot);
      slot.mark -= USED;
      return false;
    };
    for (let turns = 2 * PARTITIONS; turns > 0 && this.size > goal; turns--) {
      this.#evictFrom(this.#nextPartition, canGo, listener);
      this.#nextPartition = (this.#nextPartition + 1) % PARTITIONS;
    }
    this.#flush();
  }

  /** For slots that have just come from a checkpoint, and so can all be stored. */
  evictAll(listener: EvictionListener<S>): void {
    outgoing.length = 0;
    const write = (slot: Slot<S>): boolean => (this.#codec.write(outgoing, slot), true);
    for (let partition = 0; partition < PARTITIONS; partition++) {
      this.#evictFrom(partition, write, listener);
    }
    this.#flush();
  }

  /** Takes over what a checkpoint had, which with the table's is about so many keys. */
  adopt(load: BulkLoad, keys: number): void {
    load.shelveRest();
    const keysInEach = Math.ceil(
      Math.max(keys - this.table.count, 1) / Math.max(load.partitions, 1),
    );
    this.#restored = { load, keysInEach };
  }

  /** Makes the reminders for the restored keys of a partition. */
  findTimers(partition: number): void {
    this.scan(partition, partition + 1, (key, bytes, at) => {
      const time = firstTimerOf(bytes, at);
      if (time < Infinity) this.timers.add(time, key);
    });
  }

  drop(): void {
    this.table.drop();
    this.timers.drop();
    this.#restored?.load.drop();
  }

  readonly #read = (bytes: Uint8Array, entry: number): Slot<S> => this.#codec.read(bytes, entry);

  #partitionOf(key: Key): number {
    return partitionOf(this.#codec.placement.positionOf(key));
  }

  #residentIn(partition: number): Resident<S> {
    return this.#resident[partition] ??= { slots: new Map(), reminded: undefined };
  }

  /** `write` tells whether a slot can go, and if so has added its entry, unless the disk has that. */
  #evictFrom(
    partition: number,
    write: (slot: Slot<S>) => boolean,
    listener: EvictionListener<S>,
  ): void {
    const resident = this.#resident[partition];
    if (resident === undefined) return;
    listener.beforePartition(partition);
    const { slots, reminded } = resident, kept = resident.slots = new Map();
    for (const slot of slots.values()) {
      const start = outgoing.length, { key } = slot;
      if (!write(slot)) {
        outgoing.length = start;
        kept.set(key, slot);
        continue;
      }
      const time = slot.timers === undefined ? Infinity : firstTimerIn(slot);
      if (time < (reminded?.get(key) ?? Infinity)) this.timers.add(time, key);
      reminded?.delete(key);
      listener.evicted(slot, outgoing.bytes, start, outgoing.length);
      if (outgoing.length >= MERGE_BYTES) this.#flush();
    }
    this.size -= slots.size - kept.size;
    if (kept.size === 0) this.#resident[partition] = undefined;
  }

  /** What wouldn't come back as it is, such as a function or a private field, stays in memory. */
  #tryToWrite(slot: Slot<S>): boolean {
    try {
      return (slot.mark & UNSAVED) === 0 || this.#codec.write(outgoing, slot);
    } catch {
      return false;
    }
  }

  #flush(): void {
    this.table.merge(outgoing.content);
    outgoing.length = 0;
  }
}

function firstTimerIn({ timers }: Slot<unknown>): number {
  if (typeof timers === "number") return timers;
  let first = Infinity;
  for (const time of timesOf(timers)) first = Math.min(first, time);
  return first;
}
