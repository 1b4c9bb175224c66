import { WeirError } from "../../runtime/failures/errors.ts";
import type { Source } from "../../runtime/contracts/source.ts";

/** Options of {@linkcode fromIterable} and {@linkcode fromStream}. */
export interface IterableSourceOptions {
  /**
   * Whether it is a feed that goes on without end and can't be read again. After a restart, a live
   * one goes on with what it gives then. Any other is read from its start, less what was read before.
   */
  live?: boolean;
}

/**
 * Reads an iterable on one worker. If `open` gives the same records each time, each is read exactly
 * once. Of a `live` one, those since the last checkpoint are lost in a crash or a
 * restart, so take a program's own events by `fromApp` or `fromHttp`. The signal aborts when the worker
 * stops.
 *
 * ```ts
 * import { fromIterable } from "@weir/flow/streams";
 *
 * const pages = fromIterable(async function* () {
 *   for (let page = 1; page <= 3; page++) yield { page };
 * });
 * ```
 */
export function fromIterable<T>(
  open: (signal: AbortSignal) => Opened<AsyncIterable<T> | Iterable<T>>,
  { live = false }: IterableSourceOptions = {},
): Source<T> {
  if (typeof open !== "function") {
    throw new WeirError(
      "Every thread builds the job, so pass a function that opens the input, as in fromStream(() => stream)",
    );
  }
  const source: Source<T, number> = {
    bounded: !live,
    inputs: () => [{ name: "stream", version: live ? "live" : "repeatable" }],
    splits: () => [{ input: 0, position: 0 }],
    async *read(position, { batchSize, signal }) {
      let skip = live ? 0 : position;
      for await (const batch of batches(await open(signal), batchSize, signal)) {
        const records = batch.slice(skip);
        skip -= batch.length - records.length;
        const positions = records.map(() => ++position);
        if (records.length > 0) yield { records, positions, next: position };
      }
      if (skip === 0 || signal.aborted) return;
      throw new WeirError(
        `Cannot resume: a stream ended before the ${position} records that were read of it. Pass --fresh, or mark it { live: true }`,
      );
    },
  };
  return source;
}

/**
 * Reads a `ReadableStream` of records, with the guarantees of {@linkcode fromIterable}.
 *
 * ```ts
 * import { fromStream } from "@weir/flow/streams";
 *
 * const shouted = fromStream(() =>
 *   ReadableStream.from(["a", "b"]).pipeThrough(
 *     new TransformStream<string, string>({ transform: (text, out) => out.enqueue(text.toUpperCase()) }),
 *   )
 * );
 * ```
 */
export function fromStream<T>(
  open: (signal: AbortSignal) => Opened<ReadableStream<T>>,
  options?: IterableSourceOptions,
): Source<T> {
  return fromIterable(open, options);
}

/** @internal */
type Opened<T> = T | Promise<T>;

/** Gathers what is at hand without waiting for more, and reads at most a batch ahead. */
async function* batches<T>(
  records: AsyncIterable<T> | Iterable<T>,
  size: number,
  signal: AbortSignal,
): AsyncGenerator<T[]> {
  const gathered: T[] = [];
  let filled = Promise.withResolvers<void>(), emptied = Promise.withResolvers<void>();
  let over = false, left = false;
  const pumping = (async () => {
    for await (const record of records) {
      if (left || signal.aborted) break;
      if (gathered.push(record) === 1) filled.resolve();
      if (gathered.length >= size) await (emptied = Promise.withResolvers()).promise;
    }
  })().finally(() => {
    over = true;
    filled.resolve();
  });
  // A failure is thrown below, after the records before it.
  pumping.catch(() => {});
  try {
    while (gathered.length > 0 || !over) {
      if (gathered.length === 0) await (filled = Promise.withResolvers()).promise;
      // A quick source gives a record every few microtasks, which would make batches of one.
      for (let seen = -1; seen < gathered.length;) {
        seen = gathered.length;
        for (let turn = 0; turn < 8; turn++) await undefined;
      }
      const batch = gathered.splice(0);
      emptied.resolve();
      yield batch;
    }
    await pumping;
  } finally {
    left = true;
    emptied.resolve();
  }
}
