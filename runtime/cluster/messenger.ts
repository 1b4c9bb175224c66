import { deserialize, serialize } from "node:v8";
import type { RunEvent, RunResult } from "../coordinator/events.ts";
import type { SplitReading, WorkerReading } from "../worker/metrics.ts";
import type { Command, Report } from "../coordinator/protocol.ts";
import type { Term } from "./group.ts";
import type { Lines, Network } from "./transport.ts";

/** Goes up when members of two releases could not work together. */
export const PROTOCOL_VERSION = 2;

/** How the leader's run ended. With `"stopped"`, the members that didn't ask for it go on unless `all`. */
export type Conclusion =
  | { result: RunResult; all: boolean }
  | { failure: string };

/** `launch` counts the term's attempts. Workers are numbered across the cluster. */
export type Message =
  | {
    type: "launch";
    launch: number;
    /** Each member's first worker, and then the number of all. */
    firsts: number[];
    /** It has an end for each worker. A lone member gets neither this nor a probe. */
    network?: Network;
    probe?: string;
  }
  | { type: "command"; worker: number; command: Command }
  | { type: "report"; launch: number; worker: number; report: Report }
  | { type: "close" }
  /** `stuck` says why a worker might still write. */
  | { type: "closed"; stuck?: string }
  | { type: "event"; event: RunEvent }
  | { type: "readings"; workers: Map<number, WorkerReading>; splits: SplitReading[] }
  /** A member asks for a checkpoint, so that it can leave. */
  | { type: "stop" }
  | { type: "conclusion"; conclusion: Conclusion }
  | { type: "heard" };

type Handlers = {
  [T in Message["type"]]?: (message: Extract<Message, { type: T }>, rank: number) => void;
};

export const LEADER = 0;

/** One member's messages within a term. Those to itself take no detour. Records don't come this way. */
export class Messenger {
  readonly term: Term;
  readonly #lines: Lines;
  readonly #handlers: Handlers = {};

  constructor(term: Term, lines: Lines) {
    this.term = term;
    this.#lines = lines;
  }

  on(handlers: Handlers): void {
    Object.assign(this.#handlers, handlers);
  }

  /** Starts to receive, once all handlers are set. */
  open(): void {
    this.#lines.listen((rank, bytes) => this.#handle(rank, deserialize(bytes)));
  }

  send(rank: number, message: Message): void {
    if (rank === this.term.rank) this.#handle(rank, message);
    else if (!this.term.signal.aborted) this.#lines.send(rank, [serialize(message)]);
  }

  /** For the leader, which is among the receivers. */
  broadcast(message: Message): void {
    this.term.members.forEach((_, rank) => this.send(rank, message));
  }

  #handle(rank: number, message: Message): void {
    if (!this.term.signal.aborted) this.#handlers[message.type]?.(message as never, rank);
  }
}

/** The rank of the member that runs a worker. */
export function rankOf(worker: number, firsts: readonly number[]): number {
  return firsts.findLastIndex((first) => first <= worker);
}

/** Resolves when a signal aborts. */
export function aborted(signal: AbortSignal): Promise<void> {
  return new Promise((resolve) =>
    signal.aborted ? resolve() : signal.addEventListener("abort", () => resolve(), { once: true })
  );
}
