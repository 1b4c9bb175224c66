import type { Clock } from "../time/clock.ts";
import { messageOf, type WeirError } from "../failures/errors.ts";
import type { Host, WorkerPool } from "../hosts/host.ts";
import { LEADER, type Message, type Messenger } from "./messenger.ts";
import type { Probe } from "./probe.ts";

export interface AgentOptions {
  host: Host;
  probe: Probe;
  clock: Clock;
  /** Learns that the job has started, which is after any earlier run was discarded. */
  launched(): void;
  /** Learns of a fault that keeps this member out. */
  fail(error: unknown): void;
  /** Learns that a worker's lines to other members have broken. */
  broken(error: WeirError): void;
}

/** Runs one member's workers for the leader, and passes on their commands and reports. */
export class Agent {
  readonly #messenger: Messenger;
  readonly #options: AgentOptions;
  #pool: WorkerPool | undefined;
  /** Launches and closings take turns. */
  #work: Promise<void> = Promise.resolve();
  #stuck: { error: unknown } | undefined;

  constructor(messenger: Messenger, options: AgentOptions) {
    this.#messenger = messenger;
    this.#options = options;
    messenger.on({
      launch: (message) => this.#next(() => this.#launch(message)),
      command: ({ worker, command }) => this.#pool!.send(worker, command),
      close: () =>
        this.#next(async () => {
          await this.#close();
          messenger.send(LEADER, {
            type: "closed",
            stuck: this.#stuck && messageOf(this.#stuck.error),
          });
        }),
    });
  }

  /** Once the term is over: resolves when none of its workers here can write, and rejects if one might. */
  async stop(): Promise<void> {
    this.#next(() => this.#close());
    await this.#work;
    if (this.#stuck) throw this.#stuck.error;
  }

  #next(work: () => Promise<void>): void {
    this.#work = this.#work.then(work).catch(this.#options.fail);
  }

  async #launch({ launch, firsts, network, probe }: Message & { type: "launch" }): Promise<void> {
    const messenger = this.#messenger,
      { rank, fence, signal } = messenger.term,
      { host, clock, broken } = this.#options;
    this.#options.launched();
    if (probe !== undefined) await this.#options.probe.find(probe, clock, signal);
    if (signal.aborted) return;
    this.#pool = host.launch(firsts.at(-1)!, (worker, report) => {
      // A worker that fails because this member's time is up says nothing about the job.
      if (fence.remaining > 0) messenger.send(LEADER, { type: "report", launch, worker, report });
    }, { first: firsts[rank]!, end: firsts[rank + 1]!, fence, network, broken });
  }

  async #close(): Promise<void> {
    const pool = this.#pool;
    this.#pool = undefined;
    await pool?.close().catch((error) => this.#stuck = { error });
  }
}
