import { type Clock, sleep } from "../time/clock.ts";
import type { ConnectorContext, Server } from "../contracts/connector.ts";
import { messageOf, WeirError } from "./errors.ts";
import type { Fence } from "../cluster/fence.ts";
import { withoutPasswords } from "./secrets.ts";

/** What a connector has to tell the user. */
export type Notice =
  /** A server is in trouble, and the job waits for it. */
  | { type: "waiting"; server: string; reason: string }
  | { type: "reconnected"; server: string }
  /** A source takes requests at this address. */
  | { type: "listening"; source: string; url: string }
  | { type: "warning"; message: string };

export interface OutageOptions {
  clock: Clock;
  /** Aborts when nobody needs an answer any more. */
  signal: AbortSignal;
  /** Whether the run has started, which shows that its addresses are right. */
  started: boolean;
  fence?: Fence;
  notify(notice: Notice): void;
}

const FIRST_BACKOFF_MILLISECONDS = 20;
const LONGEST_BACKOFF_MILLISECONDS = 2000;
/** A change of leader is over sooner, and isn't worth a line. */
const SILENT_MILLISECONDS = 2000;
/** With a last attempt that times out, a wrong address is still named within 15 seconds. */
const STARTING_MILLISECONDS = 6000;

/** Waits out the troubles of the servers that one thread uses. */
export class Outages {
  started: boolean;
  readonly #options: OutageOptions;
  /** By server: the calls that have said that they wait. */
  readonly #announced = new Map<string, number>();
  /** What ends each call that is under way. */
  readonly #aborts = new Set<(reason: unknown) => void>();
  /** The calls that have failed, and are being repeated. */
  #failing = 0;
  #calmSince = -Infinity;

  constructor(options: OutageOptions) {
    this.#options = options;
    this.started = options.started;
    const { signal } = options;
    signal.addEventListener("abort", () => this.#aborts.forEach((abort) => abort(signal.reason)));
  }

  /** For how long no call has been failing, in milliseconds. */
  get calmFor(): number {
    return this.#failing > 0 ? 0 : this.#options.clock.now() - this.#calmSince;
  }

  contextFor(job: string): ConnectorContext {
    const { clock, fence, notify } = this.#options;
    return {
      job,
      fence,
      clock,
      persist: (server, call) => this.#persist(server, call),
      warn: (message) => notify({ type: "warning", message: withoutPasswords(message) }),
    };
  }

  async #persist<T>(server: Server, call: () => Promise<T>): Promise<T> {
    const { clock, signal } = this.#options;
    const began = clock.now();
    let failures = 0, announced = false, answered = false;
    try {
      while (true) {
        try {
          const result = await this.#unlessAborted(call);
          answered = true;
          return result;
        } catch (cause) {
          const trouble = signal.aborted ? undefined : server.trouble(cause);
          if (!trouble) throw cause;
          if (failures++ === 0) this.#failing++;
          const waited = clock.now() - began, reason = withoutPasswords(messageOf(cause));
          if (!this.started && trouble === "unreachable") {
            if (waited >= STARTING_MILLISECONDS) throw unreachable(server, reason, cause);
          } else if (!announced && waited >= SILENT_MILLISECONDS) {
            announced = true;
            this.#announce(server, reason);
          }
        }
        const backoff = FIRST_BACKOFF_MILLISECONDS * 2 ** (failures - 1);
        await sleep(clock, Math.min(backoff, LONGEST_BACKOFF_MILLISECONDS), signal);
      }
    } finally {
      if (failures > 0) [this.#failing, this.#calmSince] = [this.#failing - 1, clock.now()];
      if (announced) this.#withdraw(server, answered);
    }
  }

  /** A worker that is told to stop can't wait for a call to time out. */
  async #unlessAborted<T>(call: () => Promise<T>): Promise<T> {
    this.#options.signal.throwIfAborted();
    this.#options.fence?.check();
    const { promise, resolve, reject } = Promise.withResolvers<T>();
    this.#aborts.add(reject);
    try {
      Promise.try(call).then(resolve, reject);
      return await promise;
    } finally {
      this.#aborts.delete(reject);
    }
  }

  #announce({ name }: Server, reason: string): void {
    const others = this.#announced.get(name) ?? 0;
    this.#announced.set(name, others + 1);
    if (others === 0) this.#options.notify({ type: "waiting", server: name, reason });
  }

  #withdraw({ name }: Server, answered: boolean): void {
    const others = this.#announced.get(name)! - 1;
    this.#announced.set(name, others);
    if (others === 0 && answered) this.#options.notify({ type: "reconnected", server: name });
  }
}

function unreachable({ name }: Server, reason: string, cause: unknown): WeirError {
  return new WeirError(
    `Cannot reach ${name}: ${reason}. Check the address, and that the server is running`,
    { cause },
  );
}

/** A context for work outside of a run, which gives up on a server that it can't reach. */
export function standaloneContext(job: string, clock: Clock): ConnectorContext {
  const signal = new AbortController().signal;
  return new Outages({ clock, signal, started: false, notify(): void {} }).contextFor(job);
}
