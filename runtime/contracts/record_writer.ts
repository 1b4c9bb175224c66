import type { SinkWriter } from "./sink.ts";

/** Writes records until all are written or time is up, and gives how many it wrote. */
export type PartialWrite<T> = (
  records: readonly T[],
  timeIsUp: () => boolean,
) => number | Promise<number>;

/** The clock is read after so many records, unless one had to be waited for. */
const RECORDS_A_LOOK = 16;

/** By the function, and not the writer, so that whoever wraps `write` is never passed over. */
const partialWrites = new WeakMap<SinkWriter<never>["write"], PartialWrite<never>>();

/**
 * A `write` that goes record by record, so that a checkpoint can come between any two. A promise
 * that `writeOne` returns is awaited before the next record.
 */
export function recordByRecord<T>(
  writeOne: (record: T) => unknown,
  alive: () => void,
): SinkWriter<T>["write"] {
  const awaitEach = async (
    pending: unknown,
    next: number,
    ...[records, timeIsUp]: Parameters<PartialWrite<T>>
  ): Promise<number> => {
    for (;; pending = writeOne(records[next++]!)) {
      await pending;
      alive();
      if (next === records.length || timeIsUp()) return next;
    }
  };
  const writeSome: PartialWrite<T> = (records, timeIsUp) => {
    for (let next = 0; next < records.length;) {
      const result = writeOne(records[next++]!);
      if (isThenable(result)) return awaitEach(result, next, records, timeIsUp);
      alive();
      if (next % RECORDS_A_LOOK === 0 && timeIsUp()) return next;
    }
    return records.length;
  };
  const write = async (records: readonly T[]): Promise<void> => {
    await writeSome(records, () => false);
  };
  partialWrites.set(write, writeSome);
  return write;
}

/** How a writer writes part of a batch, if its `write` came from {@linkcode recordByRecord}. */
export function partialWriteOf<T>({ write }: SinkWriter<T>): PartialWrite<T> | undefined {
  return partialWrites.get(write) as PartialWrite<T> | undefined;
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === "function";
}
