/** Records on the move. No step changes a batch, so several may share it. */
export interface Batch<T = unknown> {
  readonly values: readonly T[];
  /** The event time of each value, in whole epoch milliseconds. */
  readonly times: readonly number[];
  /** See origin.ts. */
  readonly origins: readonly number[];
  /**
   * Whether its times and origins are lent for the call. Their arrays may be longer, and be used
   * again. Most steps need them no longer. One that does takes {@linkcode owned} first.
   */
  readonly lent: boolean;
}

/**
 * An array for so many times or origins. It is many times quicker to make than a typed one, and
 * V8 stores its numbers unboxed too. All such arrays come from here, so all have one hidden class.
 */
export function doubles(length: number): number[] {
  const array = new Array<number>(length);
  if (length > 0) array[0] = 0.5;
  return array;
}

/** The records at some indexes. */
export function select(from: Batch, indexes: readonly number[]): Batch {
  const { length } = indexes;
  const values = new Array<unknown>(length), times = doubles(length), origins = doubles(length);
  for (let i = 0; i < length; i++) {
    const index = indexes[i]!;
    values[i] = from.values[index];
    times[i] = from.times[index]!;
    origins[i] = from.origins[index]!;
  }
  return { values, times, origins, lent: false };
}

/** A batch that may be kept. */
export function owned(batch: Batch): Batch {
  if (!batch.lent) return batch;
  const { values, times, origins } = batch, { length } = values;
  return { values, times: times.slice(0, length), origins: origins.slice(0, length), lent: false };
}

/** Gathers records, and hands them on a batch at a time. */
export class Collector<T = unknown> {
  #values: T[] = [];
  #length = 0;
  readonly #times: number[];
  readonly #origins: number[];
  readonly #capacity: number;
  readonly #deliver: (batch: Batch<T>) => void;

  constructor(capacity: number, deliver: (batch: Batch<T>) => void) {
    this.#times = doubles(capacity);
    this.#origins = doubles(capacity);
    this.#capacity = capacity;
    this.#deliver = deliver;
  }

  add(value: T, time: number, origin: number): void {
    const index = this.#length++;
    this.#values[index] = value;
    this.#times[index] = time;
    this.#origins[index] = origin;
    if (index + 1 === this.#capacity) this.flush();
  }

  flush(): void {
    const values = this.#values, length = this.#length;
    if (length === 0) return;
    // The next batch is likely to be about as long as this one.
    this.#values = new Array(Math.min(2 * length, this.#capacity));
    this.#length = 0;
    if (values.length !== length) values.length = length;
    this.#deliver({ values, times: this.#times, origins: this.#origins, lent: true });
  }
}
