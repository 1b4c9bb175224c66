/** Records on the move. A batch is never changed once made, so several steps may share it. */
export interface Batch<T = unknown> {
  readonly values: readonly T[];
  /** The event time of each value, in whole epoch milliseconds. */
  readonly times: readonly number[];
  /** See origin.ts. */
  readonly origins: readonly number[];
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

/** The numbers at the first `length` of some indexes. */
export function gather(
  from: readonly number[],
  indexes: ArrayLike<number>,
  length: number,
): number[] {
  const picked = doubles(length);
  for (let i = 0; i < length; i++) picked[i] = from[indexes[i]!]!;
  return picked;
}

/** The records at the first `length` of some indexes. */
export function select(from: Batch, indexes: ArrayLike<number>, length = indexes.length): Batch {
  const values = new Array<unknown>(length), times = doubles(length), origins = doubles(length);
  for (let i = 0; i < length; i++) {
    const index = indexes[i]!;
    values[i] = from.values[index];
    times[i] = from.times[index]!;
    origins[i] = from.origins[index]!;
  }
  return { values, times, origins };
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
    this.#deliver({
      values,
      times: this.#times.slice(0, length),
      origins: this.#origins.slice(0, length),
    });
  }
}
