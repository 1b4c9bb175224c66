/** The cells have cache lines to themselves. Workers that shared one would stall each other. */
const BYTES = 512, STEP = 64, BEATS = 65;

/**
 * What a worker is doing, in memory that the main thread can read. A worker that hangs or runs out
 * of heap can't say so itself.
 */
export class Heartbeat {
  readonly #cells: Int32Array;

  constructor(readonly memory: SharedArrayBuffer = new SharedArrayBuffer(BYTES)) {
    this.#cells = new Int32Array(memory);
  }

  /** The running step's place in the plan, counted from 1, or 0 between steps. */
  get step(): number {
    return Atomics.load(this.#cells, STEP);
  }

  /** Changes as long as the worker gets anywhere. */
  get beats(): number {
    return Atomics.load(this.#cells, BEATS);
  }

  beat(): void {
    this.#cells[BEATS]!++;
  }

  /** Runs some of a step's work. */
  within<T>(step: number, work: () => T): T {
    const outer = this.#cells[STEP]!;
    this.#cells[STEP] = step;
    this.beat();
    try {
      return work();
    } finally {
      this.#cells[STEP] = outer;
    }
  }
}
