/** A call that takes no longer leaves the worker time for its messages and for checkpoints. */
export const CALL_MILLISECONDS = 20;
/** A call may take this many times as long as the quickest, whose time is likely a fixed cost. */
const FIXED_COST_SHARE = 2.5;
const MOST_GROWTH = 8;
/** A step that takes longer for each record is slow, and barriers don't wait for it. */
const SLOW_MILLISECONDS = 1;
/** It has to be so for several calls and this long, since any call may meet a collection or a sync. */
const SLOW_CALLS = 2, SLOW_STREAK_MILLISECONDS = 100;

/**
 * Decides how many records one call to a step gets, from how long earlier ones took. It starts with
 * one. A step whose calls take long whatever their size, as a round trip does, still gets full ones.
 */
export class CallSize {
  limit = 1;
  readonly #most: number;
  #quickest = 0;
  /** The latest calls, for as long as all were slow. */
  #slowCalls = 0;
  #slowTime = 0;

  constructor(most: number) {
    this.#most = most;
  }

  get slow(): boolean {
    return this.#slowCalls >= SLOW_CALLS && this.#slowTime >= SLOW_STREAK_MILLISECONDS;
  }

  note(records: number, milliseconds: number): void {
    if (records <= 0) return;
    this.#quickest = records === 1 ? milliseconds : Math.min(this.#quickest, milliseconds);
    const slow = milliseconds >= records * SLOW_MILLISECONDS;
    this.#slowCalls = slow ? this.#slowCalls + 1 : 0;
    this.#slowTime = slow ? this.#slowTime + milliseconds : 0;
    const allowed = Math.max(CALL_MILLISECONDS, FIXED_COST_SHARE * this.#quickest);
    const fitting = Math.floor(records * Math.min(allowed / milliseconds, MOST_GROWTH));
    const limit = milliseconds > allowed ? fitting : Math.max(fitting, this.limit);
    this.limit = Math.max(1, Math.min(limit, this.#most));
  }
}
