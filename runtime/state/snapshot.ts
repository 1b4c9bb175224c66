import type { ColdStore } from "./disk/cold_store.ts";
import type { PartQueue } from "./disk/part_queue.ts";
import type { EntryCodec } from "./encoding/entries.ts";
import { type Slot, UNSAVED, VERSION_STEP, versionOf } from "./slot.ts";

/** What is to go into one snapshot. */
export interface SnapshotPlan<S> {
  codec: EntryCodec<S>;
  /** That of the slots that have changed since the last barrier. */
  version: number;
  /** The entries that are older than any slot: of deleted and evicted keys, and the disk's. */
  older: PartQueue;
  /** For the slots. It starts empty. */
  newer: PartQueue;
  /** Lists that have all changed slots, and lists of those that the sweep is to take now. */
  changed: Iterable<Iterable<Slot<S>>>;
  swept: Iterable<Iterable<Slot<S>>> | undefined;
  /** The same on the disk. */
  cold?: { store: ColdStore<S>; partitions: Set<number> };
}

/** So many slots are looked at between two chances to pause. */
const SLOTS_A_STEP = 4096;
const NO_BYTES = new Uint8Array();

/**
 * A store as it was at a barrier. It is written out afterwards, while the step goes on. Whatever is
 * about to change is written first, so nothing has to be copied and the worker doesn't stand still.
 */
export class Snapshot<S> {
  readonly #plan: SnapshotPlan<S>;
  readonly #slots: Iterator<void>;
  #hasAllSlots = false;
  #failure: { error: unknown } | undefined;

  constructor(plan: SnapshotPlan<S>) {
    this.#plan = plan;
    this.#slots = this.#writeSlots();
  }

  /** Must be called before a slot changes or leaves memory. */
  preserve(slot: Slot<S>): void {
    if (!this.#hasAllSlots) this.#write(slot, this.#plan.swept !== undefined);
  }

  /** Must be called before the disk's entries of a partition change. */
  preservePartition(partition: number): void {
    const { cold, older } = this.#plan;
    if (!cold?.partitions.delete(partition)) return;
    for (const block of cold.store.blocksIn(partition, partition + 1)) older.add(block);
  }

  /** Writes all the slots that are left. */
  preserveAll(): void {
    while (!this.#slots.next().done);
  }

  /** Gives its entries, of which later ones override earlier ones. An empty part is a chance to pause. */
  *parts(): Generator<Uint8Array> {
    const { older, newer, cold } = this.#plan;
    for (const partition of cold?.partitions ?? []) {
      this.preservePartition(partition);
      yield* older.takeFull();
    }
    yield* older.takeAll();
    while (!this.#slots.next().done) {
      yield* newer.takeFull();
      yield NO_BYTES;
    }
    yield* newer.takeAll();
    if (this.#failure) throw this.#failure.error;
  }

  *#writeSlots(): Generator<void> {
    const { changed, swept = [], newer } = this.#plan;
    let count = 0;
    for (const [lists, sweeps] of [[changed, false], [swept, true]] as const) {
      for (const slots of lists) {
        for (const slot of slots) {
          this.#write(slot, sweeps);
          if (++count % SLOTS_A_STEP === 0 || newer.hasFullPart) yield;
        }
      }
    }
    this.#hasAllSlots = true;
  }

  /** A sweep also takes the slots that haven't changed, unless it finds them on the disk. */
  #write(slot: Slot<S>, sweeps: boolean): void {
    const { codec, version, newer } = this.#plan, own = versionOf(slot);
    if (own !== version && !(sweeps && own < version && slot.mark & UNSAVED)) return;
    // It gets the version between this snapshot's and the next's, and so is written only once.
    slot.mark += version + VERSION_STEP - own;
    try {
      codec.write(newer.writer, slot);
    } catch (error) {
      // A handler may be running, whose fault this is not.
      this.#failure ??= { error };
      newer.writer.length = 0;
    }
    newer.wrote();
  }
}
