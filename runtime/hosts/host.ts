import type { SharedFence } from "../cluster/fence.ts";
import type { Command, Report } from "../coordinator/protocol.ts";

/** The workers of one attempt. */
export interface WorkerPool {
  send(worker: number, command: Command): void;
  /** Hands one of its workers a parcel from a worker of another process. */
  deliver?(from: number, to: number, bytes: Uint8Array): void;
  /** Stops all workers. Resolves only when none can write any more, and rejects if one might. */
  close(): Promise<void>;
}

/** One process's part of a cluster's workers: from the first up to, but not including, the end. */
export interface Share {
  first: number;
  end: number;
  fence: SharedFence;
  /** Takes a serialized parcel for a worker of another process. */
  forward(from: number, to: number, bytes: Uint8Array): void;
}

/** Somewhere to run workers. */
export interface Host {
  /** Starts connected workers. Each reports `ready` first, and `failed` if it dies. */
  launch(
    workers: number,
    receive: (worker: number, report: Report) => void,
    share?: Share,
  ): WorkerPool;
}
