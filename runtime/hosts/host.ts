import type { SharedFence } from "../cluster/fence.ts";
import type { Network } from "../cluster/transport.ts";
import type { Command, Report } from "../coordinator/protocol.ts";
import type { WeirError } from "../failures/errors.ts";

/** The workers of one attempt. */
export interface WorkerPool {
  send(worker: number, command: Command): void;
  /** Stops all workers. Resolves only when none can write any more, and rejects if one might. */
  close(): Promise<void>;
}

/** One process's part of a cluster's workers: from the first up to, but not including, the end. */
export interface Share {
  first: number;
  end: number;
  fence: SharedFence;
  /** The way to the other processes' workers, if there are any. */
  network: Network | undefined;
  /** Learns that a worker's lines on it have broken. */
  broken(error: WeirError): void;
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
