import type { Batch } from "../batch.ts";
import { pack, type PackedBatch, stampsOf, unpack } from "../exchange/packing.ts";
import { isLate } from "../origin.ts";
import { Heap } from "./heap.ts";

/** A batch in order, and how far it has been taken. */
interface Run extends Omit<Batch, "values"> {
  /** Packed while it waits behind many others, which takes less memory and no collector's time. */
  values: Batch["values"] | undefined;
  packed: PackedBatch | undefined;
  readonly input: number;
  /** Counts arrivals. It keeps the records that came from one source record in their order. */
  readonly serial: number;
  next: number;
  /** The time of the next record. */
  time: number;
}

/** The records that a buffer holds, as they are stored. */
export type HeldRecords = { input: number; batch: PackedBatch }[];

function before(a: Run, b: Run): boolean {
  if (a.time !== b.time) return a.time < b.time;
  if (a.input !== b.input) return a.input < b.input;
  const gap = a.origins[a.next]! - b.origins[b.next]!;
  return gap !== 0 ? gap < 0 : a.serial < b.serial;
}

/**
 * Holds records until the watermark has passed them, and gives them up by time, then by input,
 * then by origin. Batches mostly arrive sorted, so it merges them rather than sort each record.
 */
export class TimeOrder {
  readonly #runs = new Heap<Run>(before);
  readonly #loose: number;
  #serial = 0;
  #size = 0;

  /** Batches are packed once more than `loose` records wait. */
  constructor(loose: number) {
    this.#loose = loose;
  }

  /** Takes a batch, less its late records. */
  add(batch: Batch, input: number): void {
    const ready = isReady(batch) ? batch : sorted(batch);
    if (ready.values.length === 0) return;
    const packed = (this.#size += ready.values.length) > this.#loose ? pack(ready) : undefined;
    const { times, origins } = packed ? stampsOf(packed) : ready;
    const values = packed ? undefined : ready.values, serial = this.#serial++;
    this.#runs.push({ values, packed, times, origins, input, serial, next: 0, time: times[0]! });
  }

  /** Gives up the records that are older than `limit`. */
  takeBefore(
    limit: number,
    take: (value: unknown, time: number, origin: number, input: number) => void,
  ): void {
    const runs = this.#runs;
    for (let run = runs.peek(); run !== undefined && run.time < limit; run = runs.peek()) {
      const index = run.next++;
      this.#size--;
      run.values ??= unpack(run.packed!).values;
      take(run.values[index], run.time, run.origins[index]!, run.input);
      if (run.next === run.values.length) {
        runs.pop();
      } else {
        run.time = run.times[run.next]!;
        runs.settle();
      }
    }
  }

  snapshot(): HeldRecords {
    return this.#runs.items.toSorted((a, b) => a.serial - b.serial).map((run) => ({
      input: run.input,
      batch: !run.values ? run.packed! : pack({
        values: run.values.slice(run.next),
        times: run.times.subarray(run.next),
        origins: run.origins.subarray(run.next),
      }),
    }));
  }

  restore(held: HeldRecords, owns: (value: unknown, input: number) => boolean): void {
    for (const { input, batch } of held) {
      const run = unpack(batch);
      this.add(
        select(run, [...run.values.keys()].filter((index) => owns(run.values[index], input))),
        input,
      );
    }
  }
}

function isReady({ times, origins }: Batch): boolean {
  if (isLate(origins[0] ?? 0)) return false;
  for (let i = 1; i < times.length; i++) {
    const step = times[i]! - times[i - 1]!;
    if (step < 0 || isLate(origins[i]!) || (step === 0 && origins[i]! < origins[i - 1]!)) {
      return false;
    }
  }
  return true;
}

function sorted(batch: Batch): Batch {
  const { times, origins } = batch;
  const order: number[] = [];
  for (let i = 0; i < times.length; i++) if (!isLate(origins[i]!)) order.push(i);
  return select(batch, order.sort((a, b) => times[a]! - times[b]! || origins[a]! - origins[b]!));
}

function select(from: Batch, indexes: number[]): Batch {
  const times = new Float64Array(indexes.length);
  const origins = new Float64Array(indexes.length);
  const values = indexes.map((index, i) => {
    times[i] = from.times[index]!;
    origins[i] = from.origins[index]!;
    return from.values[index];
  });
  return { values, times, origins };
}
