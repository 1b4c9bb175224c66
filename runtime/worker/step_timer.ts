import type { Clock } from "../time/clock.ts";
import type { Heartbeat } from "./heartbeat.ts";

/** What one worker's timers share. */
export interface TimerScope {
  readonly clock: Clock;
  readonly heartbeat: Heartbeat;
  /** The milliseconds in the steps that the running one has called so far. */
  nested: number;
}

/** Runs a step's code, shows meanwhile that it is running, and times it without the steps it calls. */
export class StepTimer {
  /** The milliseconds of the last run, and of all. */
  last = 0;
  total = 0;
  readonly #step: number;
  readonly #scope: TimerScope;

  /** `index` is the step's place in the plan. */
  constructor(index: number, scope: TimerScope) {
    this.#step = index + 1;
    this.#scope = scope;
  }

  run<T>(work: () => T): T {
    const scope = this.#scope, outer = scope.nested, began = scope.clock.now();
    scope.nested = 0;
    try {
      return scope.heartbeat.within(this.#step, work);
    } finally {
      const elapsed = scope.clock.now() - began;
      this.total += this.last = Math.max(0, elapsed - scope.nested);
      scope.nested = outer + elapsed;
    }
  }
}
