import type { Key } from "../records/keys.ts";
import type { LargeMap } from "../support/large_map.ts";
import { ChangeLog, type Segment, type Stretch, SWEEP_CHECKPOINTS } from "./change_log.ts";
import type { StateContext } from "./context.ts";
import type { ColdStore } from "./disk/cold_store.ts";
import { PartQueue } from "./disk/part_queue.ts";
import { type EntryCodec, PARTITIONS } from "./encoding/entries.ts";
import { type Slot, VERSION_STEP, versionOf } from "./slot.ts";
import { Snapshot, type SnapshotPlan } from "./snapshot.ts";

/** What a checkpoint gets of one store. */
export interface FrozenStore {
  /** Whether its parts are all that there is, and the earlier ones no longer count. */
  whole: boolean;
  /** Whoever takes one owns its memory. */
  parts: Iterable<Uint8Array>;
  /**
   * Learns where the parts have gone, and gives the whole log. A small store may have gone into no
   * log. The next checkpoint then stores it whole again.
   */
  stored(segments: Segment[] | undefined): Stretch;
}

/** How far a sweep has got: in memory through the slots, and with a disk through the partitions. */
interface Sweep<S> {
  slots: Iterator<Slot<S>> | undefined;
  total: number;
  left: number;
}

/** Full parts that a snapshot keeps in memory, if its store has a disk. */
const PARTS_IN_MEMORY = 4;

/** Knows what has happened to a store since the last barrier, and what the next checkpoint needs. */
export class Changes<S> {
  /** That of the slots that change now. */
  version: number = 2 * VERSION_STEP;
  /** Present from a barrier until its checkpoint has been written. */
  snapshot: Snapshot<S> | undefined;
  readonly #codec: EntryCodec<S>;
  readonly #context: StateContext;
  readonly #slots: LargeMap<Key, Slot<S>>;
  #cold: ColdStore<S> | undefined;
  #log: ChangeLog | undefined;
  /** Whether changes are tracked. If not, the next checkpoint stores everything. */
  #tracking = false;
  #count = 0;
  /** Without a disk, the changed slots. With one, the list would hold on to evicted slots. */
  #changed: Slot<S>[] = [];
  /** The entries of changed keys that are no longer in memory. */
  #journal: PartQueue | undefined;
  #sweep: Sweep<S> | undefined;
  #sizeAtBarrier = 0;

  constructor(codec: EntryCodec<S>, context: StateContext, slots: LargeMap<Key, Slot<S>>) {
    this.#codec = codec;
    this.#context = context;
    this.#slots = slots;
  }

  /** Learns that a slot is about to change for the first time since the last barrier. */
  changing(slot: Slot<S>): void {
    this.snapshot?.preserve(slot);
    if (!this.#tracking) return;
    if (!this.#cold) this.#changed.push(slot);
    // With the sweep that goes along, more would save nothing.
    if (++this.#count > this.#size / 2) this.#stopTracking();
  }

  /** Learns that a store without a disk has let a slot go. */
  deleted(key: Key): void {
    if (!this.#tracking) return;
    const journal = this.#journal ??= this.#newQueue(0);
    this.#codec.writeDeletion(journal.writer, key);
    journal.wrote();
  }

  /** Learns that a slot is leaving memory, and where its entry is. */
  evicted(slot: Slot<S>, bytes: Uint8Array, start: number, end: number): void {
    this.snapshot?.preserve(slot);
    if (!this.#tracking || versionOf(slot) !== this.version) return;
    (this.#journal ??= this.#newQueue(0)).add(bytes, start, end);
  }

  /** Learns that the store has a disk from now on. */
  spilled(cold: ColdStore<S>): void {
    const deletions = this.#journal;
    this.snapshot?.preserveAll();
    this.#cold = cold;
    this.#changed = [];
    this.#sweep = undefined;
    this.#journal = deletions && this.#newQueue(0);
    for (const part of deletions?.takeAll() ?? []) this.#journal!.add(part);
  }

  /** Learns that the store has got what is in an earlier worker's log. */
  inherit(stretch: Stretch): void {
    (this.#log ??= new ChangeLog()).inherit(stretch);
    this.#tracking = true;
    this.#sizeAtBarrier = this.#size;
  }

  /** Its result must be stored before the next call, or else the store be given up. */
  freeze(): FrozenStore {
    const log = this.#log ??= new ChangeLog(), size = this.#size, count = this.#count;
    const whole = !this.#tracking || count > size / 2 || log.isOvergrown(size);
    if (whole) this.#stopTracking();
    // The sweep keeps up with the entries that changes make obsolete.
    const obsolete = count - (size - this.#sizeAtBarrier);
    const share = whole ? 1 : count === 0 ? 0 : Math.max(1 / SWEEP_CHECKPOINTS, obsolete / size);
    if (whole || (!this.#sweep && share > 0)) this.#startSweep(log);
    const snapshot = this.snapshot = new Snapshot(this.#plan(share));
    const endsSweep = this.#sweep?.left === 0;
    if (endsSweep) this.#sweep = undefined;
    this.version += 2 * VERSION_STEP;
    this.#tracking = true;
    this.#count = 0;
    this.#changed = [];
    this.#journal = undefined;
    this.#sizeAtBarrier = size;
    return {
      whole,
      parts: snapshot.parts(),
      stored: (segments) => {
        this.snapshot = undefined;
        log.add(segments ?? [], segments ? (whole ? 0 : count) + share * size : 0, endsSweep);
        if (!segments) this.#stopTracking();
        return log.all;
      },
    };
  }

  /** What holds memory until it is told to give that back. */
  get buffer(): PartQueue | undefined {
    return this.#cold && this.#journal;
  }

  drop(): void {
    this.#stopTracking();
  }

  /** With a disk it counts some keys twice. */
  get #size(): number {
    return this.#cold === undefined ? this.#slots.size : this.#cold.size + this.#cold.count;
  }

  #stopTracking(): void {
    this.#tracking = false;
    this.#changed = [];
    this.#journal?.discard();
    this.#journal = undefined;
  }

  #newQueue(inMemory: number = PARTS_IN_MEMORY): PartQueue {
    const { partBytes, disk } = this.#context;
    return new PartQueue(partBytes, this.#cold && disk, inMemory);
  }

  #startSweep(log: ChangeLog): void {
    const total = this.#cold ? PARTITIONS : this.#slots.size;
    this.#sweep = { slots: this.#cold ? undefined : this.#slots.values(), total, left: total };
    log.startSweep();
  }

  /** Takes the changes, and a share of the sweep. */
  #plan(share: number): SnapshotPlan<S> {
    const sweep = this.#sweep, cold = this.#cold, hasChanged = this.#tracking && this.#count > 0;
    const due = sweep ? Math.min(sweep.left, Math.ceil(share * sweep.total)) : 0;
    if (sweep) sweep.left -= due;
    const plan = {
      codec: this.#codec,
      version: this.version,
      older: this.#journal ?? this.#newQueue(),
      newer: this.#newQueue(),
    };
    if (!cold) {
      const swept = due > 0 ? [next(sweep!.slots!, due)] : undefined;
      return { ...plan, changed: [this.#changed], swept };
    }
    const residentIn = (partitions: number[]): Iterable<Iterable<Slot<S>>> =>
      partitions.values().map((partition) => cold.slotsIn(partition));
    const partitions = due > 0 ? SWEEP_ORDER.slice(sweep!.left, sweep!.left + due) : [];
    return {
      ...plan,
      changed: residentIn(hasChanged ? SWEEP_ORDER : []),
      swept: due > 0 ? residentIn(partitions) : undefined,
      cold: { store: cold, partitions: new Set(partitions) },
    };
  }
}

/** A worker's keys fill only some partitions in a row. In this order each slice has its share of them. */
const SWEEP_ORDER = Array.from({ length: PARTITIONS }, (_, index) => index * 633 % PARTITIONS);

/** Unlike `take`, it leaves the iterator open. */
function* next<T>(iterator: Iterator<T>, count: number): Generator<T> {
  for (let item; count-- > 0 && !(item = iterator.next()).done;) yield item.value;
}
