import type { Dice } from "../runtime/dice.ts";
import { fileError, WeirError } from "../runtime/errors.ts";
import type { Graph } from "../runtime/graph.ts";
import { FakeClock, settled } from "./fake_clock.ts";
import { start } from "./in_memory.ts";
import type { MemoryDisk } from "./memory_disk.ts";

/** What can happen to a simulated process. */
export const FAULTS = ["power cut", "kill", "worker failure", "stop", "full disk"] as const;
export type Fault = typeof FAULTS[number];

export interface LifeOptions {
  build(): Graph;
  dice: Dice;
  disk: MemoryDisk;
  now: number;
  fault: Fault | undefined;
  /** Takes a line for the trace. */
  log(line: string): void;
}

/** A job of a few hundred records that takes more steps than this is stuck. */
const MAX_STEPS = 500_000;
/** Time stands still while a line is longer, or timers could fill it faster than it empties. */
const MAX_BACKLOG = 50;

/**
 * One simulated process, from its start to its end or its crash. All that could happen next waits
 * in lines, and the dice pick the line.
 */
export class Life {
  readonly clock: FakeClock;
  /** The disk that the next process finds. */
  disk: MemoryDisk;
  finished = false;
  checkpoints = 0;
  /** Whether the fault came before the job had finished. */
  struck = false;
  readonly #options: LifeOptions;
  readonly #lines = new Map<string, { speed: number; tasks: (() => void)[] }>();
  readonly #stop = new AbortController();
  #failWorker: () => void = () => {};
  /** The fault comes after so many more steps, or so many more changes to the disk. */
  readonly #fuse: { on: "step" | "disk"; left: number };
  #dead = false;

  constructor(options: LifeOptions) {
    const { dice, disk, now, fault } = options;
    this.#options = options;
    this.disk = disk;
    this.clock = new FakeClock((task) => this.#post(`slice ${dice.between(0, 2)}`, task), now);
    this.#fuse = fault === "full disk" || dice.uniform() < 0.6
      ? { on: "disk", left: dice.between(0, dice.pick([10, 60, 200])) }
      : { on: "step", left: dice.between(0, dice.pick([50, 200, 600])) };
    disk.later = (work) => this.#post(`sync ${dice.between(0, 2)}`, work);
    disk.before = (action, path) => {
      this.#burn("disk", `before ${action} of ${path}`);
      if (this.struck && fault === "full disk" && action === "write") {
        throw fileError(action, path, { code: "ENOSPC" });
      }
    };
  }

  async run(): Promise<void> {
    const { build, dice, disk, log, fault } = this.#options;
    const workers = dice.between(1, 4);
    log(`start with ${workers} workers`);
    const { host, result } = start(build, {
      disk,
      workers,
      clock: this.clock,
      post: (line, task) => this.#post(line, task),
      tuning: {
        batchSize: dice.pick([1, 3, 8, 64]),
        credit: dice.pick([1, 100, 10_000]),
        lead: dice.pick([1, 10, 1000]),
        leadTime: dice.pick([0, 0, 40]),
        combineLimit: dice.pick([1, 1000]),
        looseLimit: dice.pick([2, 1000]),
        wholeLimit: dice.pick([1, 1, 4, 1000]),
        stepTimeout: Infinity,
      },
      checkpointInterval: dice.pick([1, 1, 20, 300]),
      restarts: 1,
      signal: this.#stop.signal,
      newId: () => dice.between(0, 2 ** 32 - 1).toString(16).padStart(8, "0"),
      notify: (event) => {
        if (event.type !== "checkpoint" || this.#dead) return;
        this.checkpoints++;
        log(`checkpoint ${event.checkpoint}`);
      },
    });
    this.#failWorker = () => dice.pick(host.workers)?.fail(new Error("a simulated failure"));
    let over = false;
    const ending = result.then(({ outcome }) =>
      void (this.finished = !this.#dead && outcome !== "stopped")
    ).finally(() => over = true);
    ending.catch(() => {});
    const haste = dice.pick([0.02, 0.1, 0.3]);
    for (let steps = 0; await settled(), !over && !this.#dead; steps++) {
      if (steps === MAX_STEPS) throw new Error("the job does not end");
      this.#burn("step", `at step ${steps}`);
      if (!this.#dead) this.#step(haste);
    }
    if (this.#dead) return;
    this.disk = disk.afterKill();
    await ending.catch((error) => {
      const expected = fault === "full disk" && error instanceof WeirError &&
        /disk is full/.test(error.message);
      if (!expected) throw error;
    });
  }

  #post(line: string, task: () => void): void {
    // Some lines are far slower than others, so that messages overtake each other by a long way.
    this.#lines.getOrInsertComputed(
      line,
      () => ({ speed: this.#options.dice.pick([1, 10, 10, 30]), tasks: [] }),
    ).tasks.push(task);
  }

  /** Runs one task, or with a chance of `haste` lets time pass first. */
  #step(haste: number): void {
    const { dice } = this.#options;
    const ready = [...this.#lines.values()].filter((line) => line.tasks.length > 0);
    const behind = ready.some((line) => line.tasks.length > MAX_BACKLOG);
    if ((ready.length === 0 || (!behind && dice.uniform() < haste)) && this.clock.fireNext()) {
      return;
    }
    let roll = dice.uniform() * ready.reduce((sum, line) => sum + line.speed, 0);
    const task = ready.find((line) => (roll -= line.speed) < 0)?.tasks.shift();
    task?.();
  }

  #burn(on: "step" | "disk", moment: string): void {
    const { fault, dice, disk, log } = this.#options;
    if (!fault || on !== this.#fuse.on || this.#fuse.left-- !== 0) return;
    log(`${fault} ${moment}`);
    this.struck = true;
    if (fault === "stop") this.#post("signal", () => this.#stop.abort());
    if (fault === "worker failure") this.#post("failure", () => this.#failWorker());
    if (fault !== "kill" && fault !== "power cut") return;
    // The code that is running goes on a little, on a disk that nobody will read.
    this.disk = fault === "kill" ? disk.afterKill() : disk.afterPowerCut(dice);
    this.#dead = true;
  }
}
