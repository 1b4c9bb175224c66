import type { RunEvent, RunResult } from "../coordinator/events.ts";
import type { Control, Platform } from "../coordinator/supervisor.ts";
import { WeirError } from "../failures/errors.ts";
import { fenced } from "./fence.ts";
import type { Host } from "../hosts/host.ts";
import { Agent } from "./agent.ts";
import type { Group, Profile, Term } from "./group.ts";
import { lead, type LeaderOptions } from "./leader.ts";
import { aborted, type Conclusion, LEADER, Messenger } from "./messenger.ts";
import { Probe } from "./probe.ts";

export interface MemberOptions extends Pick<LeaderOptions, "transport" | "supervise"> {
  group: Group;
  profile: Pick<Profile, "name" | "workers">;
  /** Runs this member's own workers. */
  host: Host;
  platform: Platform;
  /** The local folders that all members have to share. */
  folders: readonly string[];
  /** Its signal aborts to have the cluster take a checkpoint, and then to leave it. */
  control: Control;
}

/** One process of a cluster, from joining it until the job ends or the process is to leave. */
export class Member {
  readonly #options: MemberOptions;
  #rejoining = false;
  /** What is known of the job, should this member leave between two generations. */
  readonly #known: Pick<RunResult, "checkpoint" | "sources"> = { checkpoint: 0, sources: [] };
  #readBefore: number | undefined;

  constructor(options: MemberOptions) {
    this.#options = options;
  }

  async run(): Promise<RunResult> {
    const { group, transport, profile, control: { signal, observer, notify } } = this.#options;
    try {
      while (!signal.aborted) {
        const term = await group.join(
          { ...profile, rejoining: this.#rejoining, watches: observer !== undefined },
          (count) => transport.prepare({ first: 0, count }, signal),
          signal,
        );
        const conclusion = term && await this.#serve(term);
        if (conclusion && "failure" in conclusion) throw new WeirError(conclusion.failure);
        if (conclusion && (conclusion.all || signal.aborted)) {
          return this.#ownResult(conclusion.result);
        }
        if (term && !signal.aborted) {
          notify({
            type: "regrouping",
            reason: conclusion ? "A process is leaving" : term.signal.reason,
          });
        }
      }
      return this.#ownResult({ ...this.#known, outcome: "stopped", read: 0, summary: [] });
    } finally {
      await group.leave();
    }
  }

  /** Resolves when the term is over, and nothing of it can write here any more. */
  async #serve(term: Term): Promise<Conclusion | undefined> {
    const { host, transport, folders, supervise, control: { signal, observer } } = this.#options;
    const { clock, disk, newId } = this.#options.platform, { network, rank, fence } = term;
    let conclusion: Conclusion | undefined, fault: { error: unknown } | undefined;
    const fail = (error: unknown): void => {
      if (fence.remaining > 0) fault = { error };
      term.end("This process cannot go on");
    };
    const broken = (error: WeirError): void => error.retry ? term.end(error.message) : fail(error);
    const lines = transport.connect({ network, end: rank, generation: fence.generation, broken });
    const messenger = new Messenger(term, lines), probe = new Probe(folders, fenced(disk, fence));
    const launched = (): void => void (this.#rejoining = true);
    const agent = new Agent(messenger, { host, clock, probe, launched, fail, broken });
    messenger.on({
      event: ({ event }) => this.#hear(event, term),
      readings({ workers, splits }): void {
        for (const [worker, reading] of workers) observer!.worker(worker, reading);
        observer!.splits(splits);
      },
      conclusion(message): void {
        conclusion = message.conclusion;
        messenger.send(LEADER, { type: "heard" });
      },
    });
    const leading = rank === LEADER &&
      lead(messenger, { clock, transport, probe, newId, supervise });
    const stop = (): void => messenger.send(LEADER, { type: "stop" });
    messenger.open();
    if (signal.aborted) stop();
    signal.addEventListener("abort", stop);
    await aborted(term.signal);
    signal.removeEventListener("abort", stop);
    await Promise.all([leading, lines.close(), agent.stop().catch((error) => fault ??= { error })]);
    if (fault && !(conclusion && "failure" in conclusion)) throw fault.error;
    return conclusion;
  }

  #hear(event: RunEvent, { rank }: Term): void {
    if (event.type === "started") this.#readBefore ??= event.read;
    if (event.type === "started" || event.type === "checkpoint") {
      this.#known.checkpoint = event.checkpoint;
    }
    if (event.type === "progress") this.#known.sources = event.progress.sources;
    this.#options.control.notify(event.type === "generation" ? { ...event, rank } : event);
  }

  /** The leader's result is about its last term alone. */
  #ownResult(result: RunResult): RunResult {
    const total = result.sources.reduce((sum, source) => sum + source.read, 0);
    return {
      ...result,
      outcome: result.outcome === "unchanged" && this.#rejoining ? "finished" : result.outcome,
      read: Math.max(0, total - (this.#readBefore ?? total)),
    };
  }
}
