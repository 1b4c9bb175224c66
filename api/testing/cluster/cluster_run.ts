import { FolderStorage } from "../../../runtime/checkpoint/storage.ts";
import { Member } from "../../../runtime/cluster/member.ts";
import { asLeader } from "../../../runtime/cluster/supervision.ts";
import { Supervisor } from "../../../runtime/coordinator/supervisor.ts";
import { Agenda, MAX_STEPS, settingsBy } from "../agenda.ts";
import { settled } from "../fake_clock.ts";
import { CHECKPOINTS, supervisionOf } from "../in_memory.ts";
import type { MachineRunOptions } from "../machine_run.ts";
import { SESSION_MILLISECONDS, SimulatedBroker } from "./broker.ts";
import { SimulatedProcess } from "./process.ts";
import { SimulatedTransport } from "./transport.ts";

/** A "late write" is the one that a process was about to make when it froze, and makes long after. */
export const CLUSTER_FAULTS: readonly ClusterFault[] = [
  "join",
  "leave",
  "member's death",
  "freeze",
  "late write",
];
/** What can happen to a simulated cluster. */
export type ClusterFault = "join" | "leave" | "member's death" | "freeze" | "late write";

/** A simulated cluster on one shared disk, from its start until the job has ended and all have gone. */
export class ClusterRun {
  readonly struck: ClusterFault[] = [];
  checkpoints = 0;
  readonly #options: Omit<MachineRunOptions, "fault">;
  readonly #agenda: Agenda;
  readonly #broker: SimulatedBroker;
  readonly #transport = new SimulatedTransport();
  readonly #processes: SimulatedProcess[] = [];
  #finished = false;
  #failure: { error: unknown } | undefined;
  /** What is yet to come of earlier faults. */
  #pending = 0;

  constructor(options: Omit<MachineRunOptions, "fault">) {
    this.#options = options;
    this.#agenda = new Agenda(options.random, options.now);
    this.#broker = new SimulatedBroker(this.#agenda.clock);
    options.disk.later = (work) => this.#agenda.post(`sync ${options.random.between(0, 2)}`, work);
    options.disk.before = () => {};
  }

  async run(): Promise<void> {
    const { random } = this.#options, beat = (): unknown => this.#agenda.clock.after(100, beat);
    beat();
    for (let count = random.between(2, 3); count > 0; count--) this.#start();
    let faults = random.between(1, 4), fuse = random.between(0, 600);
    for (let steps = 0; await settled(), !this.#failure; steps++) {
      if (steps === MAX_STEPS) throw new Error("the cluster does not end");
      const alive = this.#processes.filter((process) => process.state !== "gone");
      if (alive.length === 0 && !this.#finished) this.#start();
      else if (alive.length === 0 && this.#pending === 0) return;
      if (faults > 0 && fuse-- === 0 && !this.#finished) {
        this.#strike(
          random.pick([...CLUSTER_FAULTS]),
          random.pick(alive.filter((each) => each.state === "running")),
        );
        [faults, fuse] = [faults - 1, random.between(0, random.pick([100, 1000]))];
      }
      this.#broker.tick();
      this.#agenda.step();
    }
    throw this.#failure.error;
  }

  #strike(fault: ClusterFault, victim: SimulatedProcess | undefined): void {
    const { log } = this.#options;
    if (fault !== "join" && !victim) return;
    if (fault !== "late write") this.struck.push(fault);
    log(`${fault} of ${fault === "join" ? "a process" : victim!.name}`);
    if (fault === "join") this.#start();
    else if (fault === "leave") victim!.post("signal", () => victim!.stop.abort());
    else if (fault === "member's death") victim!.state = "gone";
    else if (fault === "freeze") {
      victim!.state = "frozen";
      this.#later(0.8, () => {
        log(`${victim!.name} wakes`);
        victim!.state = "running";
      });
    } else {
      const take = (change: () => void, what: string): void => {
        this.struck.push(fault);
        this.#later(1, () => {
          log(`the ${what} lands`);
          // Nobody is left to hear if it fails.
          Promise.try(change).catch(() => {});
        });
      };
      victim!.strand = {
        take,
        at: this.#options.random.pick([/./, /^write.*inprogress$/, /^rename/, /manifest.json$/]),
      };
    }
  }

  /** After at least this share of a session. */
  #later(least: number, task: () => void): void {
    const { random } = this.#options;
    this.#pending++;
    const delay = least * SESSION_MILLISECONDS +
      random.between(0, random.pick([1000, 4000, 20_000]));
    this.#agenda.clock.after(delay, () => {
      this.#pending--;
      task();
    });
  }

  #start(): void {
    const { build, random, disk, log } = this.#options, workers = random.between(1, 2);
    const process = new SimulatedProcess(`process ${this.#processes.length}`, this.#agenda, disk);
    this.#processes.push(process);
    const transport = this.#transport.of(process);
    const alone = supervisionOf(build, {
      ...settingsBy(random),
      workers,
      transport,
      disk: process.disk,
      clock: process.clock,
      post: (line, task) => process.post(line, task),
      signal: process.stop.signal,
      notify: (event) => {
        if (event.type === "generation" && event.rank === 0) {
          log(`${process.name} leads generation ${event.generation}`);
        }
        if (event.type === "checkpoint") {
          this.checkpoints = Math.max(this.checkpoints, event.checkpoint);
        }
      },
    });
    new Member({
      host: alone.placement.host,
      platform: alone.platform,
      control: alone.control,
      group: this.#broker.groupFor(process),
      transport,
      profile: { name: process.name, workers },
      folders: [CHECKPOINTS],
      supervise: (leadership) =>
        new Supervisor(
          asLeader(alone, leadership, "test", (_, disk) => new FolderStorage(CHECKPOINTS, disk)),
        ).run(),
    }).run().then(
      ({ outcome }) => void (this.#finished ||= process.state !== "gone" && outcome !== "stopped"),
      (error) => void (process.state !== "gone" && (this.#failure ??= { error })),
    ).finally(() => process.state = "gone");
  }
}
