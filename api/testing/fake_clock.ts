import { setImmediate } from "node:timers";
import type { Clock } from "../../runtime/time/clock.ts";

/** Where a test's clock starts. */
export const START_TIME: number = Date.UTC(2030, 0);

/** Lets all promise callbacks run that can. */
export function settled(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** A clock that moves only when told to. */
export class FakeClock implements Clock {
  #now: number;
  /** In the order in which they were set. */
  readonly #timers = new Set<{ at: number; callback(): void }>();

  constructor(readonly soon: Clock["soon"], now: number = START_TIME) {
    this.#now = now;
  }

  now(): number {
    return this.#now;
  }

  after(delay: number, callback: () => void): () => void {
    const timer = { at: this.#now + Math.max(delay, 0), callback };
    this.#timers.add(timer);
    return () => void this.#timers.delete(timer);
  }

  /** Moves on to the next timer and fires it. If none is due by `limit`, moves there and says so. */
  fireNext(limit: number = Infinity): boolean {
    let next;
    for (const timer of this.#timers) {
      if (timer.at <= limit && timer.at < (next?.at ?? Infinity)) next = timer;
    }
    if (!next && limit < Infinity) this.#now = limit;
    if (!next) return false;
    this.#timers.delete(next);
    this.#now = next.at;
    next.callback();
    return true;
  }
}
