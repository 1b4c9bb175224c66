import type { Key } from "../../records/keys.ts";
import { LargeMap } from "../../support/large_map.ts";
import type { ReadCounts, StateContext } from "../context.ts";
import { ByteWriter } from "../encoding/bytes.ts";
import {
  endOf,
  type EntryCodec,
  firstTimerOf,
  PARTITION_WIDTH,
  partitionOf,
  PARTITIONS,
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

const outgoing = new ByteWriter(), wanted = new ByteWriter();

/**
 * The disk's side of a store that has outgrown memory. The slots in memory are then a cache, which
 * is emptied one partition after another, so that each block gets many changes in one write.
 */
export class ColdStore<S> {
  readonly table: DiskTable;
  readonly timers: ColdTimers;
  readonly #codec: EntryCodec<S>;
  readonly #counts: ReadCounts;
  /** The slots in memory, by partition. */
  readonly #resident: (Slot<S>[] | undefined)[] = [];
  /** For keys that were read with timers: the time by which they still have a reminder. */
  readonly #reminded = new LargeMap<Key, number>();
  #nextPartition = 0;

  constructor({ disk, budget, partBytes }: StateContext, codec: EntryCodec<S>, counts: ReadCounts) {
    this.table = new DiskTable(disk, budget.limit * FILTER_SHARE);
    this.#counts = counts;
    this.timers = new ColdTimers(disk, partBytes);
    this.#codec = codec;
  }

  /** Learns of a slot that is in memory. */
  admit(slot: Slot<S>): void {
    (this.#resident[partitionOf(this.#codec.placement.positionOf(slot.key))] ??= []).push(slot);
  }

  residentIn(partition: number): readonly Slot<S>[] {
    return this.#resident[partition] ?? [];
  }

  /** The slots in memory of some partitions, but for the empty ones. */
  filledIn(first: number, end: number): Slot<S>[] {
    return this.#resident.slice(first, end)
      .flatMap((slots) => slots?.filter((slot) => !isEmpty(slot)) ?? []);
  }

  /** Slots at even distances, without going through all. */
  sample(): Slot<S>[] {
    const lists = this.#resident.filter((slots) => slots !== undefined), sample: Slot<S>[] = [];
    const stride = Math.ceil(lists.reduce((sum, { length }) => sum + length, 0) / SAMPLED_SLOTS);
    let next = 0;
    for (const slots of lists) {
      for (; next < slots.length; next += stride) sample.push(slots[next]!);
      next -= slots.length;
    }
    return sample;
  }

  /** Reads a key that isn't in memory. */
  load(key: Key): Slot<S> | undefined {
    if (!this.table.mayHave(this.#codec.placement.positionOf(key))) return undefined;
    this.#counts.diskReads++;
    wanted.length = 0;
    this.#codec.writeDeletion(wanted, key);
    const slot = this.table.find(wanted.bytes, this.#read);
    if (slot?.timers !== undefined) this.#reminded.add(key, firstTimerIn(slot));
    return slot;
  }

  /** Takes the earliest reminder, and has its key brought into memory. */
  remind(bring: (key: Key) => void): void {
    const key = this.timers.take();
    bring(key);
    this.#reminded.delete(key);
  }

  /** The disk's entries of some partitions, a block at a time. Memory may have newer ones. */
  blocksIn(first: number, end: number): Generator<Uint8Array> {
    return this.table.read(first * PARTITION_WIDTH, end * PARTITION_WIDTH);
  }

  /** Calls back for each of those entries. */
  scan(first: number, end: number, visit: (key: Key, bytes: Uint8Array, at: number) => void): void {
    for (const block of this.blocksIn(first, end)) {
      for (let at = 0; at < block.length; at = endOf(block, at)) {
        visit(readKey(readerAt(block, at)), block, at);
      }
    }
  }

  /**
   * Moves at least `count` slots out of memory if it can, and tells how many it did. A slot that has
   * been used since its last turn is passed over once. `pinned` stays in any case.
   */
  evict(count: number, listener: EvictionListener<S>, pinned?: Key): number {
    let evicted = outgoing.length = 0;
    for (let turns = 2 * PARTITIONS; turns > 0 && evicted < count; turns--) {
      const partition = this.#nextPartition, slots = this.#resident[partition];
      this.#nextPartition = (partition + 1) % PARTITIONS;
      if (!slots) continue;
      listener.beforePartition(partition);
      const kept: Slot<S>[] = [];
      for (const slot of slots) {
        if (slot.mark & USED) slot.mark -= USED;
        else if (slot.key !== pinned && this.#evictSlot(slot, listener)) continue;
        kept.push(slot);
      }
      evicted += slots.length - kept.length;
      this.#resident[partition] = kept.length > 0 ? kept : undefined;
    }
    this.#flush();
    return evicted;
  }

  /** For slots that have just come from a checkpoint, and so can all be stored. */
  evictAll(listener: EvictionListener<S>): void {
    outgoing.length = 0;
    for (const slots of this.#resident.splice(0)) {
      for (const slot of slots ?? []) {
        const start = outgoing.length;
        this.#codec.write(outgoing, slot);
        this.#leave(slot, start, listener);
      }
    }
    this.#flush();
  }

  /** Takes over what a checkpoint had. It calls `progress` now and then. */
  finish(load: BulkLoad, hasTimers: boolean, progress: () => void): void {
    for (const partition of load.into(this.table)) {
      progress();
      if (!hasTimers) continue;
      this.scan(partition, partition + 1, (key, bytes, at) => {
        const time = firstTimerOf(bytes, at);
        if (time < Infinity) this.timers.add(time, key);
      });
    }
  }

  drop(): void {
    this.table.drop();
    this.timers.drop();
  }

  readonly #read = (bytes: Uint8Array, entry: number): Slot<S> => this.#codec.read(bytes, entry);

  /** Tells whether the slot could go. */
  #evictSlot(slot: Slot<S>, listener: EvictionListener<S>): boolean {
    const start = outgoing.length, canGo = !(slot.mark & UNSAVED) || this.#tryToWrite(slot);
    if (canGo) this.#leave(slot, start, listener);
    else outgoing.length = start;
    return canGo;
  }

  #leave(slot: Slot<S>, start: number, listener: EvictionListener<S>): void {
    const { key } = slot;
    if (slot.timers !== undefined) {
      const time = firstTimerIn(slot);
      if (time < (this.#reminded.get(key) ?? Infinity)) this.timers.add(time, key);
    }
    if (this.#reminded.size > 0) this.#reminded.delete(key);
    listener.evicted(slot, outgoing.bytes, start, outgoing.length);
    if (outgoing.length >= MERGE_BYTES) this.#flush();
  }

  /** What wouldn't come back as it is, such as a function or a private field, stays in memory. */
  #tryToWrite(slot: Slot<S>): boolean {
    try {
      return this.#codec.write(outgoing, slot);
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
