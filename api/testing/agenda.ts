import type { Random } from "../../runtime/support/random.ts";
import type { Tuning } from "../../runtime/worker/tuning.ts";
import { FakeClock } from "./fake_clock.ts";

/** A job of a few hundred records that takes more steps than this is stuck. */
export const MAX_STEPS = 500_000;
/** Time stands still while a line is longer, or timers could fill it faster than it empties. */
const MAX_BACKLOG = 50;

interface Line {
  speed: number;
  tasks: (() => void)[];
  paused(): boolean;
}

/** All that could happen next in a simulation. It waits in lines, and chance picks the line. */
export class Agenda {
  readonly clock: FakeClock;
  readonly #random: Random;
  readonly #lines = new Map<string, Line>();
  /** The chance that time passes although tasks are waiting. */
  readonly #haste: number;

  constructor(random: Random, now: number) {
    this.#random = random;
    this.clock = new FakeClock((task) => this.post(`slice ${random.between(0, 2)}`, task), now);
    this.#haste = random.pick([0.02, 0.1, 0.3]);
  }

  post(line: string, task: () => void, paused: () => boolean = () => false): void {
    // Some lines are far slower than others, so that messages overtake each other by a long way.
    const made = (): Line => ({ speed: this.#random.pick([1, 10, 10, 30]), tasks: [], paused });
    this.#lines.getOrInsertComputed(line, made).tasks.push(task);
  }

  /** Runs one task, or lets time pass. */
  step(): void {
    const ready = [...this.#lines.values()].filter((line) =>
      line.tasks.length > 0 && !line.paused()
    );
    const behind = ready.some((line) => line.tasks.length > MAX_BACKLOG);
    const waits = ready.length === 0 || (!behind && this.#random.uniform() < this.#haste);
    if (waits && this.clock.fireNext()) return;
    let roll = this.#random.uniform() * ready.reduce((sum, line) => sum + line.speed, 0);
    ready.find((line) => (roll -= line.speed) < 0)?.tasks.shift()?.();
  }
}

/** A process's settings by chance, with limits small enough to be reached. */
export function settingsBy(
  random: Random,
): { tuning: Tuning; checkpointInterval: number; restarts: number; newId(): string } {
  return {
    tuning: {
      batchSize: random.pick([1, 3, 8, 64]),
      credit: random.pick([1, 100, 10_000]),
      inFlightTime: random.pick([1, 250]),
      patience: random.pick([0, 0, 10, 2000]),
      lead: random.pick([1, 10, 1000]),
      leadTime: random.pick([0, 0, 40]),
      combineLimit: random.pick([1, 1000]),
      looseLimit: random.pick([2, 1000]),
      partBytes: random.pick([1, 60, 200, 100_000]),
      stateMemory: random.pick([0, 500, 2000, Infinity]),
      runLength: random.pick([1, 3, 1000]),
      stepTimeout: Infinity,
    },
    checkpointInterval: random.pick([1, 1, 20, 300]),
    restarts: 1,
    newId: () => random.between(0, 2 ** 32 - 1).toString(16).padStart(8, "0"),
  };
}
