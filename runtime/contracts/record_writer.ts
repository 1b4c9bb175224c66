import type { SinkWriter } from "./sink.ts";

/** Writes one record. A promise that it returns is awaited before the next. */
export type RecordWriter<T> = (record: T) => unknown;

/** By the function, and not the writer, so that whoever wraps `write` is never passed over. */
const recordWriters = new WeakMap<SinkWriter<never>["write"], RecordWriter<never>>();

/** A `write` that goes record by record, so that a checkpoint can come between any two. */
export function recordByRecord<T>(
  writeOne: RecordWriter<T>,
  alive: () => void,
): SinkWriter<T>["write"] {
  const write = async (records: readonly T[]): Promise<void> => {
    for (const record of records) {
      const result = writeOne(record);
      if (isThenable(result)) await result;
      alive();
    }
  };
  recordWriters.set(write, writeOne);
  return write;
}

/** What a writer does with each record, if its `write` came from {@linkcode recordByRecord}. */
export function recordWriterOf<T>({ write }: SinkWriter<T>): RecordWriter<T> | undefined {
  return recordWriters.get(write) as RecordWriter<T> | undefined;
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === "function";
}
