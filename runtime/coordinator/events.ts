import type { SourceCounts } from "../checkpoint/manifest.ts";
import type { Notice } from "../failures/outages.ts";
import type { Input } from "../contracts/source.ts";

/** What one source has read over the job's whole life. */
export interface SourceTotals extends SourceCounts {
  /** The source's name. */
  name: string;
}

/** Where a running job stands. */
export interface Progress {
  /** Over the job's whole life. */
  sources: SourceTotals[];
  /** The share of the input that is read, from 0 to 1. Absent when the input has no known end. */
  done?: number;
  /** By source, for those that can tell: how many messages are waiting on their servers. */
  backlogs?: Record<string, number>;
  /** The event time that every input has reached, in epoch milliseconds. */
  watermark: number;
}

/** A process of a cluster. */
export interface ClusterMember {
  /** Its machine and its id there. */
  name: string;
  /** The number of its workers. */
  workers: number;
}

/** Something that happened in a run. */
export type RunEvent =
  /** The monitor answers at this address. */
  | { type: "monitoring"; url: string }
  /** A cluster's members have agreed to work together. The first leads, and `rank` is this process's. */
  | { type: "generation"; generation: number; members: ClusterMember[]; rank?: number }
  /** The cluster goes back to its last checkpoint, with whatever members it then has. */
  | { type: "regrouping"; reason: string }
  /** A demo's output is making way for this run. */
  | { type: "replacing" }
  /**
   * A finished run is brought up to date with the `inputs` that are new or longer. With a `reason`,
   * its output is discarded and all input is read again.
   */
  | { type: "updating"; inputs: readonly Input[]; reason?: string }
  /** What a source is about to read. */
  | { type: "inputs"; source: string; inputs: readonly Input[] }
  /** The first pass over the inputs has begun. */
  | { type: "surveying" }
  /** Workers are starting, from a checkpoint of an earlier attempt if `resumed`. */
  | { type: "started"; resumed: boolean; checkpoint: number; workers: number; read: number }
  | { type: "progress"; progress: Progress }
  /**
   * A checkpoint is durable. `bytes` is the size of its state, and `inFlight` the number of records
   * in it that slow steps had yet to take or answer.
   */
  | {
    type: "checkpoint";
    checkpoint: number;
    milliseconds: number;
    bytes: number;
    inFlight?: number;
  }
  /** A savepoint is durable. */
  | { type: "savepoint"; name: string }
  /** A source has new inputs, and the workers start again to read them too. */
  | { type: "grown"; inputs: readonly Input[] }
  | Notice
  /** An attempt failed, and the next starts after `delay` milliseconds. */
  | { type: "restarting"; error: Error; restart: number; limit: number; delay: number };

/** How a run ended. */
export interface RunResult {
  /** `unchanged` means that an earlier run had finished the job. */
  outcome: "finished" | "stopped" | "unchanged";
  /** The last checkpoint, or 0 if there is none. */
  checkpoint: number;
  /** Over the job's whole life. */
  sources: SourceTotals[];
  /** The records that this run read, as opposed to earlier ones. */
  read: number;
  /** In a cluster: the bytes that this process sent to the others. */
  sentBytes?: number;
  /** The lines from `flow.summary`. */
  summary: string[];
}
