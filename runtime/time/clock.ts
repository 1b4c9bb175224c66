import { setImmediate } from "node:timers";

/** Time and scheduling. The runtime uses no other, so a test can replace both. */
export interface Clock {
  /** Epoch milliseconds. Never goes back. */
  now(): number;
  /** Calls back after a delay, and returns a function that cancels the call. */
  after(delay: number, callback: () => void): () => void;
  /** Calls back once the messages and I/O that are waiting have had their turn. */
  soon(callback: () => void): void;
}

/** Longer timeouts overflow and fire at once. */
export const LONGEST_TIMEOUT = 2 ** 31 - 1;

export const systemClock: Clock = {
  now: () => performance.timeOrigin + performance.now(),
  after(delay, callback) {
    const timer = setTimeout(callback, Math.min(Math.max(delay, 0), LONGEST_TIMEOUT));
    return () => clearTimeout(timer);
  },
  soon: (callback) => void setImmediate(callback),
};

/** Resolves after a delay, or as soon as the signal aborts. */
export function sleep(clock: Clock, delay: number, signal?: AbortSignal): Promise<void> {
  if (signal?.aborted) return Promise.resolve();
  return new Promise((resolve) => {
    const finish = (): void => {
      cancel();
      signal?.removeEventListener("abort", finish);
      resolve();
    };
    const cancel = clock.after(delay, finish);
    signal?.addEventListener("abort", finish);
  });
}
