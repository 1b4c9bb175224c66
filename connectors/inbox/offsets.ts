/** An offset that one thread moves on, and another waits for. */
export class SharedOffset {
  readonly #cell: BigInt64Array;

  constructor(memory: SharedArrayBuffer, index: number) {
    this.#cell = new BigInt64Array(memory, index * BigInt64Array.BYTES_PER_ELEMENT, 1);
  }

  get value(): number {
    return Number(Atomics.load(this.#cell, 0));
  }

  set value(offset: number) {
    Atomics.store(this.#cell, 0, BigInt(offset));
    Atomics.notify(this.#cell, 0);
  }

  /** Waits until it is past an offset, or the signal aborts. */
  async passes(offset: number, signal: AbortSignal): Promise<void> {
    const wake = (): unknown => Atomics.notify(this.#cell, 0);
    signal.addEventListener("abort", wake);
    for (let now; !signal.aborted && (now = this.value) <= offset;) {
      await Atomics.waitAsync(this.#cell, 0, BigInt(now)).value;
    }
    signal.removeEventListener("abort", wake);
  }
}

/** What an inbox's writer on the main thread and its reader on a worker tell each other. */
export class Offsets {
  /** From the writer. */
  readonly durable: SharedOffset;
  /** These two are from the reader. */
  readonly read: SharedOffset;
  readonly checkpointed: SharedOffset;

  constructor(readonly memory = new SharedArrayBuffer(3 * BigInt64Array.BYTES_PER_ELEMENT)) {
    this.durable = new SharedOffset(memory, 0);
    this.read = new SharedOffset(memory, 1);
    this.checkpointed = new SharedOffset(memory, 2);
  }
}
