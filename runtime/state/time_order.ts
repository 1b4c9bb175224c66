import { type Batch, owned, select } from "../records/batch.ts";
import { pack, type PackedBatch, unpack } from "../records/packing.ts";
import { isLate } from "../records/origin.ts";
import { Heap } from "../support/heap.ts";
import type { Changes, OutgoingRows, Rows, Table } from "./table.ts";

/** A batch in order, and how far it has been taken. */
interface Run {
  /** Packed while it waits behind many others, which takes less memory and no collector's time. */
  batch: Batch | PackedBatch;
  readonly input: number;
  /** Counts arrivals. It keeps the records that came from one source record in their order. */
  readonly serial: number;
  next: number;
  /** Those of the next record. */
  time: number;
  origin: number;
  /** Where `next` was when it was last listed as changed, or -1. */
  listedAt: number;
}

function before(a: Run, b: Run): boolean {
  if (a.time !== b.time) return a.time < b.time;
  if (a.input !== b.input) return a.input < b.input;
  return a.origin !== b.origin ? a.origin < b.origin : a.serial < b.serial;
}

/**
 * Holds records until the watermark has passed them, and gives them up by time, then by input,
 * then by origin. Batches mostly arrive sorted, so it merges them rather than sort each record.
 * As a table it has a row for each batch, with the input and the packed records that are left.
 */
export class TimeOrder implements Table<Run> {
  readonly #runs = new Heap<Run>(before);
  readonly #bySerial = new Map<number, Run>();
  /** The serials of the listed runs that have ended since. */
  readonly #ended: number[] = [];
  readonly #loose: number;
  #serial = 0;
  #size = 0;

  /** Batches are packed once more than `loose` records wait. */
  constructor(loose: number) {
    this.#loose = loose;
  }

  get size(): number {
    return this.#bySerial.size;
  }

  get weight(): number {
    return this.#size;
  }

  /** Takes a batch, less its late records. */
  add(records: Batch, input: number): void {
    const ready = isReady(records) ? owned(records) : sorted(records);
    if (ready.values.length === 0) return;
    const run: Run = {
      batch: (this.#size += ready.values.length) > this.#loose ? pack(ready) : ready,
      input,
      serial: this.#serial++,
      next: 0,
      time: ready.times[0]!,
      origin: ready.origins[0]!,
      listedAt: -1,
    };
    this.#runs.push(run);
    this.#bySerial.set(run.serial, run);
  }

  /** Gives up the records that are older than `limit`. */
  takeBefore(
    limit: number,
    take: (value: unknown, time: number, origin: number, input: number) => void,
  ): void {
    const runs = this.#runs;
    for (let run = runs.peek(); run !== undefined && run.time < limit; run = runs.peek()) {
      const { values, times, origins } = "values" in run.batch
        ? run.batch
        : run.batch = unpack(run.batch);
      this.#size--;
      take(values[run.next++], run.time, run.origin, run.input);
      if (run.next === values.length) {
        runs.pop();
        this.#bySerial.delete(run.serial);
        if (run.listedAt >= 0) this.#ended.push(run.serial);
      } else {
        run.time = times[run.next]!;
        run.origin = origins[run.next]!;
        runs.settle();
      }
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
      !("values" in batch) ? batch : pack({
        values: batch.values.slice(next),
        times: batch.times.slice(next),
        origins: batch.origins.slice(next),
        lent: false,
      })
    );
    const keys = runs.map((run) => run.serial);
    return [{ keys, columns: [runs.map((run) => run.input), rests], depth: 0 }];
  }

  restore(
    { keys, columns: [inputs, rests] }: Rows,
    owns: (value: unknown, input: number) => boolean,
  ): void {
    for (const row of [...keys.keys()].sort((a, b) => +keys[a]! - +keys[b]!)) {
      const run = unpack(rests![row] as PackedBatch), input = inputs![row] as number;
      const own = [...run.values.keys()].filter((index) => owns(run.values[index], input));
      this.add(select(run, own), input);
    }
  }
}

function isReady({ values, times, origins }: Batch): boolean {
  if (isLate(origins[0] ?? 0)) return false;
  for (let i = 1; i < values.length; i++) {
    const step = times[i]! - times[i - 1]!;
    if (step < 0 || isLate(origins[i]!) || (step === 0 && origins[i]! < origins[i - 1]!)) {
      return false;
    }
  }
  return true;
}

function sorted(batch: Batch): Batch {
  const { values, times, origins } = batch;
  const order: number[] = [];
  for (let i = 0; i < values.length; i++) if (!isLate(origins[i]!)) order.push(i);
  return select(batch, order.sort((a, b) => times[a]! - times[b]! || origins[a]! - origins[b]!));
}
