import { StateWriter, type StateWriterOptions } from "../checkpoint/state_writer.ts";
import type { FrozenStep } from "../checkpoint/worker_state.ts";
import type { Report, SnapshotReport } from "../coordinator/protocol.ts";
import type { PreparedSink } from "./sink_task.ts";
import type { Conditions, Task } from "./task.ts";
import { OVERDUE_MILLISECONDS } from "./tuning.ts";

export interface CheckpointerOptions extends StateWriterOptions {
  /** In the plan's order. */
  tasks: readonly Task[];
  sinks: number;
  conditions: Conditions;
  patience: number;
  report(report: Report): void;
  /** Learns the bytes of each step, by its name. */
  stored(bytes: Map<string, number>): void;
  wake(): void;
  fail(error: unknown): void;
}

/** The parts of the one checkpoint that is under way. */
interface Gathering {
  checkpoint: number;
  sources: SnapshotReport["sources"];
  states: FrozenStep[];
  /** By sink. Every step leads to one, so they are the last to report. */
  sinks: Map<number, PreparedSink>;
}

/** How often a checkpoint that is under way looks for a slow step. */
const LOOK_MILLISECONDS = 25;

/** One worker's part in checkpoints: gathers its steps' state, and sees that none holds it up. */
export class Checkpointer {
  readonly #options: CheckpointerOptions;
  readonly #writer: StateWriter;
  #gathering: Gathering | undefined;
  #saving: Promise<void> | undefined;
  #cancelLook: (() => void) | undefined;
  #cancelReport: (() => void) | undefined;

  constructor(options: CheckpointerOptions) {
    this.#options = options;
    this.#writer = new StateWriter(options);
  }

  /** `sources` is where they stood when they sent the barrier. An `aligned` one never overtakes. */
  begin(checkpoint: number, sources: SnapshotReport["sources"], aligned: boolean): void {
    this.#gathering = { checkpoint, sources, states: [], sinks: new Map() };
    if (!aligned) this.#look(this.#options.clock.now() + this.#options.patience);
    this.#reportIfOverdue();
  }

  /** Lets the barriers of the checkpoint under way overtake the records before them. */
  overtake(): void {
    const { conditions, clock, wake } = this.#options;
    if (!this.#gathering) return;
    this.#cancelLook?.();
    conditions.overtakingSince ??= clock.now();
    wake();
  }

  addState(state: FrozenStep): void {
    this.#gathering!.states.push(state);
  }

  addSink(index: number, prepared: PreparedSink): void {
    const gathering = this.#gathering!, { conditions, sinks, fail } = this.#options;
    if (prepared.backlog) gathering.states.push(prepared.backlog);
    if (gathering.sinks.set(index, prepared).size < sinks) return;
    this.#cancelLook?.();
    this.#gathering = conditions.overtakingSince = undefined;
    conditions.overdue = false;
    this.#saving = this.#save(gathering).catch(fail);
  }

  /** Waits for the sinks' commits, and reports one that takes long. */
  async committing(commits: Promise<unknown>): Promise<void> {
    this.#reportIfOverdue();
    await commits;
    this.#stopWatching();
  }

  async close(): Promise<void> {
    this.#stopWatching();
    await this.#saving;
  }

  #look(deadline: number): void {
    const { clock, tasks, report } = this.#options;
    this.#cancelLook = clock.after(Math.min(LOOK_MILLISECONDS, deadline - clock.now()), () => {
      if (clock.now() < deadline && !tasks.some((task) => task.slow)) return this.#look(deadline);
      // Other workers' steps may be blocked by the slow one here.
      report({ type: "congested" });
      this.overtake();
    });
  }

  #reportIfOverdue(): void {
    const { clock, tasks, conditions, report, wake } = this.#options;
    this.#cancelReport = clock.after(OVERDUE_MILLISECONDS, () => {
      const holder = tasks.find((task) => task.holdUp);
      report({ type: "overdue", holder: holder && { step: holder.name, reason: holder.holdUp! } });
      conditions.overdue = this.#gathering !== undefined;
      wake();
      this.#reportIfOverdue();
    });
  }

  #stopWatching(): void {
    this.#cancelLook?.();
    this.#cancelReport?.();
  }

  async #save({ checkpoint, sources, states, sinks }: Gathering): Promise<void> {
    const { stored, report } = this.#options;
    const { file, bytes } = await this.#writer.write(checkpoint, states);
    this.#stopWatching();
    stored(bytes);
    const prepared = Array.from({ length: sinks.size }, (_, index) => sinks.get(index)!);
    report({
      type: "snapshot",
      state: file,
      sources,
      sinks: prepared.map(({ state }) => state),
      watermarks: prepared.map(({ watermark }) => watermark),
    });
  }
}
