import type { Command, Report } from "../protocol.ts";

/** The workers of one attempt. */
export interface Crew {
  send(worker: number, command: Command): void;
  /** Stops all workers. Resolves only when none can write any more, and rejects if one might. */
  close(): Promise<void>;
}

/** Somewhere to run workers. */
export interface Host {
  /** Starts connected workers. Each reports `ready` first, and `failed` if it dies. */
  launch(workers: number, receive: (worker: number, report: Report) => void): Crew;
}
