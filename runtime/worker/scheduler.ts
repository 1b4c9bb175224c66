import type { Clock } from "../time/clock.ts";

/** How long a worker may run before it sends partial batches and looks at its messages. */
const SLICE_MILLISECONDS = 4;
/** Also ends a slice when the clock stands still, as a test's may. */
const SLICE_TURNS = 256;

export interface Work {
  /** Does a little work, and tells whether there was any. */
  turn(): boolean;
  /** Runs at the end of each slice. */
  flush(): void;
  /** Whether a message waits that is worth ending the slice for. */
  isAwaited(): boolean;
  fail(error: unknown): void;
}

/**
 * Runs a worker in slices. Turns within a slice are microtasks, so a source whose next batch is at
 * hand doesn't wait for the event loop. With nothing to do, nothing is scheduled.
 */
export class Scheduler {
  readonly #clock: Clock;
  readonly #work: Work;
  #inSlice = false;
  #turnQueued = false;
  #wanted = false;
  #deadline = 0;
  #turnsLeft = 0;
  #stopped = false;

  constructor(clock: Clock, work: Work) {
    this.#clock = clock;
    this.#work = work;
  }

  /** Says that there may be work. */
  readonly wake = (): void => {
    this.#wanted = true;
    if (this.#turnQueued || this.#stopped) return;
    if (!this.#inSlice) {
      this.#inSlice = true;
      this.#deadline = this.#clock.now() + SLICE_MILLISECONDS;
      this.#turnsLeft = SLICE_TURNS;
      this.#clock.soon(this.#endSlice);
    }
    this.#turnQueued = true;
    queueMicrotask(this.#turn);
  };

  stop(): void {
    this.#stopped = true;
  }

  readonly #turn = (): void => {
    this.#turnQueued = false;
    const first = this.#turnsLeft-- === SLICE_TURNS;
    const isOver = this.#turnsLeft < 0 || this.#clock.now() > this.#deadline;
    if (!first && (isOver || this.#work.isAwaited())) return;
    this.#wanted = false;
    this.#guard(() => this.#work.turn() && this.wake());
  };

  readonly #endSlice = (): void => {
    this.#guard(() => this.#work.flush());
    this.#inSlice = false;
    this.#turnQueued = false;
    if (this.#wanted) this.wake();
  };

  #guard(action: () => void): void {
    if (this.#stopped) return;
    try {
      action();
    } catch (error) {
      this.#work.fail(error);
    }
  }
}
