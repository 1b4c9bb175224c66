import {
  type Batch,
  compareStamps,
  filtered,
  joined,
  owned,
  select,
  slice,
} from "../records/batch.ts";
import { pack, type PackedBatch, unpack } from "../records/packing.ts";
import { Heap } from "../support/heap.ts";
import type { StateContext } from "./context.ts";
import type { StoredForm } from "./encoding/entries.ts";
import type { Slot } from "./slot.ts";
import type { ValueState } from "./value_state.ts";

/** A batch in order, and how far it has been taken. It is part of the checkpoint format. */
export interface Held {
  readonly input: number;
  /** Packed while it waits behind many others, which takes less memory and no collector's time. */
  batch: Batch | PackedBatch;
  next: number;
  /** Whether it is a short piece of many batches that were merged. */
  readonly isMerged: boolean;
}

/** A batch's place in the queue, which stays in memory when the batch doesn't. */
interface Run {
  length: number;
  readonly input: number;
  /** Its key in the store. It counts arrivals, and orders records whose stamps are equal. */
  readonly serial: number;
  /** It is empty once it has been evicted. */
  slot: Slot<Held>;
  readonly isMerged: boolean;
  next: number;
  /** Those of the next record. */
  time: number;
  origin: number;
  ordinal: number;
}

/** Only the records that are left are stored, and they are packed. */
export const HELD_FORM: StoredForm<Held> = {
  stored: (held) => "values" in held.batch ? { ...held, batch: pack(restOf(held)), next: 0 } : held,
  loaded: (stored) => stored as Held,
};

/** A row of formats 1 and 2 has the input and the packed batch. */
export function heldFromRow([input, batch]: unknown[]): Held {
  return { input: input as number, batch: batch as PackedBatch, next: 0, isMerged: false };
}

/** Those of a batch's records that are left and that pass a test, if any do. */
export function shareOfHeld(held: Held, keeps: RecordFilter): Held | undefined {
  const own = filtered(restOf(held), (record) => keeps(record, held.input));
  return own.values.length > 0 ? { ...held, batch: pack(own), next: 0 } : undefined;
}

function unpacked({ batch }: Held): Batch {
  return "values" in batch ? batch : unpack(batch);
}

function restOf(held: Held): Batch {
  return slice(unpacked(held), held.next);
}

/** Batches are merged when they take this share of the budget, into pieces of so many records. */
const MERGED_SHARE = 1 / 8, MERGED_LENGTH = 256;

function before(a: Run, b: Run): boolean {
  if (a.time !== b.time) return a.time < b.time;
  return (a.input - b.input || a.origin - b.origin || a.ordinal - b.ordinal ||
    a.serial - b.serial) < 0;
}

/** The index of the first of a run's later records that isn't both before `until` and before the rival's. */
function endOfLead(run: Run, batch: Batch, rival: Run | undefined, until: number): number {
  const { times, origins, ordinals } = batch;
  const leads = (i: number): boolean =>
    times[i]! < until && (rival === undefined ||
      (times[i]! - rival.time || run.input - rival.input || origins[i]! - rival.origin ||
          (ordinals?.[i] ?? 0) - rival.ordinal || run.serial - rival.serial) < 0);
  // Steps that double find a short lead as quickly as a long one.
  let last = run.next, step = 1;
  for (; last + step < run.length && leads(last + step); step *= 2) last += step;
  while ((step >>= 1) > 0) if (last + step < run.length && leads(last + step)) last += step;
  return last + 1;
}

/** Tells whether a worker restores a record of an input. */
export type RecordFilter = (record: unknown, input: number) => boolean;

/**
 * Holds records until the watermark has passed them, and gives them up by time, input, origin and
 * ordinal. Batches mostly arrive sorted, so it merges them rather than sort each record.
 */
export class TimeOrder {
  readonly #store: ValueState<Held>;
  readonly #loose: number;
  readonly #context: StateContext;
  #runs = new Heap<Run>(before);
  /** By input. */
  readonly #counts: number[] = [];
  #size = 0;
  /** The records in batches that are as they came. */
  #unmerged = 0;

  /** Batches are packed once more than `loose` records wait. */
  constructor(store: ValueState<Held>, loose: number, context: StateContext) {
    this.#store = store;
    this.#loose = loose;
    this.#context = context;
  }

  /** The number of its records. */
  get size(): number {
    return this.#size;
  }

  /** The time of the first record, or `Infinity`. */
  get earliest(): number {
    return this.#runs.peek()?.time ?? Infinity;
  }

  /** The number of one input's records. */
  countOf(input: number): number {
    return this.#counts[input] ?? 0;
  }

  /** Takes a batch, less its late records. */
  add(records: Batch, input: number): void {
    const ready = isReady(records) ? owned(records) : sorted(records);
    if (ready.values.length === 0) return;
    this.#hold(ready, input, false);
    if (this.#store.hasSpilled) this.#mergeIfMany();
  }

  /**
   * Offers the first records, as far as they are in one batch and older than `until`. The very first
   * is offered in any case. `take` gives the index after the last that it took.
   */
  takeSome(
    until: number,
    take: (batch: Batch, start: number, end: number, input: number) => number,
  ): void {
    if (this.#store.hasSpilled) this.#mergeIfMany();
    const runs = this.#runs,
      run = runs.peek()!,
      held = this.#open(run),
      batch = held.batch as Batch;
    const start = run.next, end = endOfLead(run, batch, runs.peekSecond(), until);
    const next = held.next = run.next = take(batch, start, end, run.input);
    this.#count(run, start - next);
    if (next === run.length) {
      this.#release(runs.pop()!);
    } else {
      run.time = batch.times[next]!;
      run.origin = batch.origins[next]!;
      if (batch.ordinals) run.ordinal = batch.ordinals[next]!;
      runs.settle();
    }
  }

  /** Forgets what has been restored of one input so far. */
  discardRestored(input: number): void {
    const store = this.#store;
    for (const serial of store.keys()) {
      if (store.peek(serial)?.input === input) store.take(serial);
      this.#context.budget.enforce();
    }
  }

  /** Learns that its store has all its batches back. */
  restored(): void {
    const store = this.#store;
    for (const serial of new Set(store.keys())) {
      const slot = store.look(serial)!;
      this.#list(slot, unpacked(slot.state!));
      this.#context.heartbeat.beat();
      this.#context.budget.enforce();
    }
  }

  /** A run's batch, unpacked, which is about to change. */
  #open(run: Run): Held {
    if (run.slot.state === undefined) run.slot = this.#store.look(run.serial)!;
    this.#store.touch(run.slot);
    const held = run.slot.state!;
    if ("values" in held.batch) return held;
    run.length = held.batch.length;
    run.next = held.next;
    held.batch = unpack(held.batch);
    return held;
  }

  #release({ slot }: Run): void {
    slot.state = undefined;
    this.#store.release(slot);
  }

  /**
   * Batches whose times overlap are all needed at once, so they couldn't stay on the disk. Merged and
   * cut into short pieces, only one piece of many is needed at a time.
   */
  #mergeIfMany(): void {
    const store = this.#store, { budget, heartbeat } = this.#context;
    const recordBytes = (store.heapBytes + store.diskBytes) / this.#size;
    const most = Math.min(this.#loose, Math.max(budget.limit * MERGED_SHARE / recordBytes, 4));
    if (this.#unmerged <= most) return;
    const runs = this.#runs.items.toSorted((a, b) => a.serial - b.serial), rests: Batch[][] = [];
    let gathered = 0;
    this.#runs = new Heap(before);
    for (const run of runs) if (run.isMerged) this.#runs.push(run);
    for (const run of runs.filter(({ isMerged }) => !isMerged)) {
      const rest = restOf(this.#open(run)), { length } = rest.values;
      (rests[run.input] ??= []).push(rest);
      this.#count(run, -length);
      this.#release(run);
      if ((gathered += length) <= most && this.#unmerged > 0) continue;
      rests.splice(0).forEach((batches, input) => this.#holdMerged(sorted(joined(batches)), input));
      gathered = 0;
      heartbeat.beat();
      budget.enforce([store]);
    }
  }

  #holdMerged(all: Batch, input: number): void {
    for (let start = 0; start < all.values.length; start += MERGED_LENGTH) {
      this.#hold(slice(all, start, start + MERGED_LENGTH), input, true);
    }
  }

  #hold(batch: Batch, input: number, isMerged: boolean): void {
    const slot = this.#store.add(this.#store.serial++);
    const isLoose = !isMerged && this.#size + batch.values.length <= this.#loose;
    slot.state = { input, batch: isLoose ? batch : pack(batch), next: 0, isMerged };
    this.#list(slot, batch);
  }

  #list(slot: Slot<Held>, { values: { length }, times, origins, ordinals }: Batch): void {
    const { input, next, isMerged } = slot.state!, serial = slot.key as number;
    const time = times[next]!, origin = origins[next]!, ordinal = ordinals?.[next] ?? 0;
    const run = { length, input, serial, slot, isMerged, next, time, origin, ordinal };
    this.#runs.push(run);
    this.#count(run, length - next);
  }

  #count({ input, isMerged }: Run, change: number): void {
    this.#size += change;
    this.#counts[input] = (this.#counts[input] ?? 0) + change;
    if (!isMerged) this.#unmerged += change;
  }
}

function isReady(batch: Batch): boolean {
  if (batch.late) return false;
  for (let i = 1; i < batch.values.length; i++) {
    if (compareStamps(batch, i - 1, batch, i) > 0) return false;
  }
  return true;
}

function sorted(batch: Batch): Batch {
  const order: number[] = [];
  for (let i = 0; i < batch.values.length; i++) if (!batch.late?.[i]) order.push(i);
  return select(
    { ...batch, late: undefined },
    order.sort((a, b) => compareStamps(batch, a, batch, b)),
  );
}
