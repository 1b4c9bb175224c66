import { type Batch, compareStamps, filtered, owned, select, slice } from "../records/batch.ts";
import { pack, type PackedBatch, unpack } from "../records/packing.ts";
import { Heap } from "../support/heap.ts";
import type { Changes, OutgoingRows, Rows, StateStore } from "./store.ts";

/** A batch in order, and how far it has been taken. */
interface Run {
  /** Packed while it waits behind many others, which takes less memory and no collector's time. */
  batch: Batch | PackedBatch;
  readonly length: number;
  readonly input: number;
  /** Counts arrivals. It tells its row from others, and orders records whose stamps are equal. */
  serial: number;
  next: number;
  /** Those of the next record. */
  time: number;
  origin: number;
  ordinal: number;
  /** Where `next` was when it was last listed as changed, or -1. */
  listedAt: number;
}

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
 * ordinal. Batches mostly arrive sorted, so it merges them rather than sort each record. It has a
 * row for each batch, with the input and the packed records that are left.
 */
export class TimeOrder implements StateStore<Run> {
  readonly #runs = new Heap<Run>(before);
  readonly #bySerial = new Map<number, Run>();
  /** The serials of the listed runs that have ended since. */
  readonly #ended: number[] = [];
  readonly #loose: number;
  readonly #keeps: RecordFilter;
  /** Those that have come back from a checkpoint so far, with the serials that they had there. */
  #restoring: Run[] = [];
  #serial = 0;
  #size = 0;

  /** Batches are packed once more than `loose` records wait. */
  constructor(loose: number, keeps: RecordFilter) {
    this.#loose = loose;
    this.#keeps = keeps;
  }

  get size(): number {
    return this.#bySerial.size;
  }

  get weight(): number {
    return this.#size;
  }

  /** The time of the first record, or `Infinity`. */
  get earliest(): number {
    return this.#runs.peek()?.time ?? Infinity;
  }

  /** The number of one input's records. */
  countOf(input: number): number {
    return this.entries().filter((run) => run.input === input)
      .reduce((sum, run) => sum + run.length - run.next, 0);
  }

  /** Takes a batch, less its late records. */
  add(records: Batch, input: number): void {
    const ready = isReady(records) ? owned(records) : sorted(records);
    if (ready.values.length > 0) this.#insert(this.#runOf(ready, input));
  }

  /**
   * Offers the first records, as far as they are in one batch and older than `until`. The very first
   * is offered in any case. `take` gives the index after the last that it took.
   */
  takeSome(
    until: number,
    take: (batch: Batch, start: number, end: number, input: number) => number,
  ): void {
    const runs = this.#runs, run = runs.peek()!;
    const batch = "values" in run.batch ? run.batch : run.batch = unpack(run.batch);
    const start = run.next, end = endOfLead(run, batch, runs.peekSecond(), until);
    const next = run.next = take(batch, start, end, run.input);
    this.#size -= next - start;
    if (next === run.length) {
      runs.pop();
      this.#bySerial.delete(run.serial);
      if (run.listedAt >= 0) this.#ended.push(run.serial);
    } else {
      run.time = batch.times[next]!;
      run.origin = batch.origins[next]!;
      if (batch.ordinals) run.ordinal = batch.ordinals[next]!;
      runs.settle();
    }
  }

  takeChanges(): Changes<Run> {
    const changed = [...this.entries()].filter((run) => run.listedAt !== run.next);
    for (const run of changed) run.listedAt = run.next;
    return { changed, deleted: this.#ended.splice(0) };
  }

  /** It leaves out later runs, since one that was never listed ends without a trace. */
  entries(): IteratorObject<Run> {
    const end = this.#serial;
    return this.#bySerial.values().filter((run) => run.serial < end);
  }

  rowsOf(runs: readonly Run[]): OutgoingRows[] {
    const rests = runs.map(({ batch, next }) =>
      "values" in batch ? pack(slice(batch, next)) : batch
    );
    const keys = runs.map((run) => run.serial);
    return [{ keys, columns: [runs.map((run) => run.input), rests], depth: 0 }];
  }

  restore({ keys, columns: [inputs, rests] }: Rows): void {
    keys.forEach((serial, row) => {
      const input = inputs![row] as number;
      const own = filtered(unpack(rests![row] as PackedBatch), (each) => this.#keeps(each, input));
      if (own.values.length === 0) return;
      this.#restoring.push(Object.assign(this.#runOf(own, input), { serial }));
    });
  }

  /** Forgets what has been restored of one input so far. */
  discardRestored(input: number): void {
    for (const run of this.#restoring) if (run.input === input) this.#size -= run.length;
    this.#restoring = this.#restoring.filter((run) => run.input !== input);
  }

  restored(): void {
    for (const run of this.#restoring.sort((a, b) => a.serial - b.serial)) this.#insert(run);
    this.#restoring = [];
  }

  #runOf(batch: Batch, input: number): Run {
    const { values: { length }, times, origins, ordinals } = batch;
    return {
      batch: (this.#size += length) > this.#loose ? pack(batch) : batch,
      length,
      input,
      serial: 0,
      next: 0,
      time: times[0]!,
      origin: origins[0]!,
      ordinal: ordinals?.[0] ?? 0,
      listedAt: -1,
    };
  }

  #insert(run: Run): void {
    run.serial = this.#serial++;
    this.#runs.push(run);
    this.#bySerial.set(run.serial, run);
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
