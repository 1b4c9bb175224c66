import type { Clock } from "./clock.ts";

/** Goes off at the earliest of the times that it was set for. */
export class Alarm {
  /** Whether it has gone off. Whoever acts on that clears it. */
  due = false;
  readonly #clock: Clock;
  readonly #ring: () => void;
  #next: { at: number; cancel(): void } | undefined;
  #closed = false;

  constructor(clock: Clock, ring: () => void) {
    this.#clock = clock;
    this.#ring = ring;
  }

  /** Without a time, it goes off at once. */
  set(at?: number): void {
    if (this.#closed) return;
    if (at === undefined) {
      this.due = true;
      return this.#ring();
    }
    if (at >= (this.#next?.at ?? Infinity)) return;
    this.#next?.cancel();
    const cancel = this.#clock.after(Math.ceil(at - this.#clock.now()), () => {
      this.#next = undefined;
      this.set();
    });
    this.#next = { at, cancel };
  }

  close(): void {
    this.#closed = true;
    this.#next?.cancel();
  }
}
