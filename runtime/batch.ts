/** Records on the move. A batch is never changed once made, so several steps may share it. */
export interface Batch<T = unknown> {
  readonly values: readonly T[];
  /** The event time of each value, in whole epoch milliseconds. */
  readonly times: Float64Array;
  /** See origin.ts. */
  readonly origins: Float64Array;
}

/** Gathers records, and hands them on a batch at a time. */
export class Collector<T = unknown> {
  #values: T[] = [];
  readonly #times: Float64Array;
  readonly #origins: Float64Array;
  readonly #capacity: number;
  readonly #deliver: (batch: Batch<T>) => void;

  constructor(capacity: number, deliver: (batch: Batch<T>) => void) {
    this.#times = new Float64Array(capacity);
    this.#origins = new Float64Array(capacity);
    this.#capacity = capacity;
    this.#deliver = deliver;
  }

  add(value: T, time: number, origin: number): void {
    const index = this.#values.length;
    this.#values.push(value);
    this.#times[index] = time;
    this.#origins[index] = origin;
    if (index + 1 === this.#capacity) this.flush();
  }

  flush(): void {
    const values = this.#values;
    if (values.length === 0) return;
    this.#values = [];
    this.#deliver({
      values,
      times: this.#times.slice(0, values.length),
      origins: this.#origins.slice(0, values.length),
    });
  }
}
