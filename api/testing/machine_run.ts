import type { Random } from "../../runtime/support/random.ts";
import { fileError, WeirError } from "../../runtime/failures/errors.ts";
import type { Graph } from "../../runtime/graph/graph.ts";
import { Agenda, MAX_STEPS, settingsBy } from "./agenda.ts";
import { type FakeClock, settled } from "./fake_clock.ts";
import { start } from "./in_memory.ts";
import type { MemoryDisk } from "./memory_disk.ts";

export const FAULTS: readonly Fault[] = [
  "power cut",
  "kill",
  "worker failure",
  "stop",
  "full disk",
];
/** What can happen to a simulated process. */
export type Fault = "power cut" | "kill" | "worker failure" | "stop" | "full disk";

export interface MachineRunOptions {
  build(): Graph;
  random: Random;
  disk: MemoryDisk;
  now: number;
  fault: Fault | undefined;
  /** Takes a line for the trace. */
  log(line: string): void;
}

/** One simulated process, from its start to its end or its crash. */
export class MachineRun {
  readonly clock: FakeClock;
  /** The disk that the next process finds. */
  disk: MemoryDisk;
  finished = false;
  checkpoints = 0;
  /** Whether the fault came before the job had finished. */
  struck = false;
  readonly #options: MachineRunOptions;
  readonly #agenda: Agenda;
  readonly #stop = new AbortController();
  #failWorker: () => void = () => {};
  /** The fault comes after so many more steps, or so many more changes to the disk. */
  readonly #fuse: { on: "step" | "disk"; left: number };
  #dead = false;

  constructor(options: MachineRunOptions) {
    const { random, disk, now, fault } = options;
    this.#options = options;
    this.disk = disk;
    this.#agenda = new Agenda(random, now);
    this.clock = this.#agenda.clock;
    this.#fuse = fault === "full disk" || random.uniform() < 0.6
      ? { on: "disk", left: random.between(0, random.pick([10, 60, 200])) }
      : { on: "step", left: random.between(0, random.pick([50, 200, 600])) };
    disk.later = (work) => this.#agenda.post(`sync ${random.between(0, 2)}`, work);
    disk.before = (action, path) => {
      this.#burn("disk", `before ${action} of ${path}`);
      if (this.struck && fault === "full disk" && action === "write") {
        throw fileError(action, path, { code: "ENOSPC" });
      }
    };
  }

  async run(): Promise<void> {
    const { build, random, disk, log, fault } = this.#options;
    const workers = random.between(1, 4);
    log(`start with ${workers} workers`);
    const { host, result } = start(build, {
      disk,
      workers,
      clock: this.clock,
      post: (line, task) => this.#agenda.post(line, task),
      ...settingsBy(random),
      signal: this.#stop.signal,
      notify: (event) => {
        if (event.type !== "checkpoint" || this.#dead) return;
        this.checkpoints++;
        log(
          `checkpoint ${event.checkpoint}${event.inFlight ? `, ${event.inFlight} in flight` : ""}`,
        );
      },
    });
    this.#failWorker = () => random.pick(host.workers)?.fail(new Error("a simulated failure"));
    let over = false;
    const ending = result.then(({ outcome }) =>
      void (this.finished = !this.#dead && outcome !== "stopped")
    ).finally(() => over = true);
    ending.catch(() => {});
    for (let steps = 0; await settled(), !over && !this.#dead; steps++) {
      if (steps === MAX_STEPS) throw new Error("the job does not end");
      this.#burn("step", `at step ${steps}`);
      if (!this.#dead) this.#agenda.step();
    }
    if (this.#dead) return;
    this.disk = disk.afterKill();
    await ending.catch((error) => {
      const expected = fault === "full disk" && error instanceof WeirError &&
        /disk is full/.test(error.message);
      if (!expected) throw error;
    });
  }

  #burn(on: "step" | "disk", moment: string): void {
    const { fault, random, disk, log } = this.#options;
    if (!fault || on !== this.#fuse.on || this.#fuse.left-- !== 0) return;
    log(`${fault} ${moment}`);
    this.struck = true;
    if (fault === "stop") this.#agenda.post("signal", () => this.#stop.abort());
    if (fault === "worker failure") this.#agenda.post("failure", () => this.#failWorker());
    if (fault !== "kill" && fault !== "power cut") return;
    // The code that is running goes on a little, on a disk that nobody will read.
    this.disk = fault === "kill" ? disk.afterKill() : disk.afterPowerCut(random);
    this.#dead = true;
  }
}
