import { messageOf, WeirError } from "../failures/errors.ts";
import type { Host, WorkerPool } from "../hosts/host.ts";
import { KEY_GROUPS } from "../records/keys.ts";
import type { Report } from "../coordinator/protocol.ts";
import { aborted, type Messenger, rankOf } from "./messenger.ts";
import type { Probe } from "./probe.ts";
import type { Network, Transport } from "./transport.ts";

export interface ClusterHostOptions {
  transport: Transport;
  probe: Probe;
  newId(): string;
}

/** The leader's way to the workers of all members. */
export class ClusterHost implements Host {
  /** Each member's first worker, and then the number of all. */
  readonly firsts: number[] = [0];
  readonly #messenger: Messenger;
  readonly #options: ClusterHostOptions;
  #launches = 0;

  constructor(messenger: Messenger, options: ClusterHostOptions) {
    this.#messenger = messenger;
    this.#options = options;
    // Each worker needs a key group.
    const { members } = messenger.term, most = Math.max(1, Math.floor(KEY_GROUPS / members.length));
    for (const { workers } of members) {
      this.firsts.push(this.firsts.at(-1)! + Math.min(workers, most));
    }
  }

  launch(workers: number, receive: (worker: number, report: Report) => void): WorkerPool {
    const messenger = this.#messenger, { members, signal } = messenger.term, { firsts } = this;
    const launch = ++this.#launches, closed = Promise.withResolvers<void>();
    let unready = workers, open = members.length, closing = false;
    const fail = (error: unknown): void => {
      if (!closing) receive(0, { type: "failed", message: messageOf(error), retry: false });
    };
    messenger.on({
      report: ({ launch: of, worker, report }) => {
        if (of !== launch || closing) return;
        if (report.type === "ready" && --unready === 0) {
          Promise.try(() => this.#options.probe.remove()).catch(fail);
        }
        receive(worker, report);
      },
      closed({ stuck }): void {
        if (stuck !== undefined) closed.reject(new WeirError(stuck));
        else if (--open === 0) closed.resolve();
      },
    });
    aborted(signal).then(() => fail(signal.reason));
    const launching = this.#prepare(workers)
      .then((shared) => messenger.broadcast({ type: "launch", launch, firsts, ...shared }))
      .catch(fail);
    return {
      send: (worker, command) =>
        messenger.send(rankOf(worker, firsts), { type: "command", worker, command }),
      async close(): Promise<void> {
        closing = true;
        await launching;
        messenger.broadcast({ type: "close" });
        // When the term is over, each member stops its own workers before the next can start.
        await Promise.race([closed.promise, aborted(signal)]);
      },
    };
  }

  async #prepare(workers: number): Promise<{ network?: Network; probe?: string }> {
    const { transport, probe, newId } = this.#options, { members, signal } = this.#messenger.term;
    if (members.length === 1) return {};
    const token = newId();
    await probe.place(token);
    // The members' own ends come first.
    const network = await transport.prepare({ first: members.length, count: workers }, signal);
    return { network, probe: token };
  }
}
