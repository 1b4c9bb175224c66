/**
 * The monitor's replies. Times are epoch milliseconds, and shares go from 0 to 1.
 *
 * @module
 */
import type { ClusterMember } from "../../runtime/coordinator/events.ts";
import type { GraphEdge, GraphStep } from "../../runtime/graph/outline.ts";

export interface Point {
  x: number;
  y: number;
}

/** Steps and edges, laid out. A step's point is its centre, and `index` its place among all. */
export interface Drawing {
  width: number;
  height: number;
  steps: (GraphStep & Point & { index: number; named: boolean; width: number; height: number })[];
  edges: (GraphEdge & { points: Point[] })[];
}

/** The job's graph whole, and with only the steps that its author named. */
export type Drawings = Record<"all" | "named", Drawing>;

/** A step over the last seconds, on one worker or on all. */
export interface Load {
  /** Records a second. */
  rateIn: number;
  rateOut: number;
  busy: number;
  backpressure: number;
  /** Null before the first watermark, and after the last. */
  watermark: number | null;
  lag: number | null;
  /** Its state in the last checkpoint. */
  stateBytes: number;
  /** Its state now: an estimate of what is on the heap, and what is on the local disk. */
  memoryBytes: number;
  diskBytes: number;
  /** The share of its reads of state that needed no disk. Null if there were none. */
  hitRate: number | null;
}

export interface StepStatus extends Load {
  name: string;
  recordsIn: number;
  recordsOut: number;
  /** The index in `splits` of the one that holds back its watermark. */
  heldBy: number | null;
  workers: Load[];
}

export interface WorkerStatus {
  cpu: number;
  heapBytes: number;
  /** Whether its readings have stopped coming. */
  silent: boolean;
  /** The step whose code it has been in for over a second, and since how long. */
  call: { step: string; milliseconds: number } | null;
}

export interface SplitStatus {
  source: string;
  input: string;
  split: number;
  worker: number;
  idle: boolean;
  watermark: number | null;
  lag: number | null;
}

export interface Status {
  job: string;
  now: number;
  startedAt: number;
  state: "starting" | "running" | "waiting" | "restarting" | "finished" | "stopped" | "failed";
  /** Why the job has failed, or is restarting. */
  error: string | null;
  /** Whether an input is endless. Lags are then behind the clock, and else behind the furthest split. */
  live: boolean;
  done: number | null;
  watermark: number | null;
  lag: number | null;
  sources: { name: string; read: number; rejected: number; late: number; example?: string }[];
  steps: StepStatus[];
  /** The step that others wait for, if any. */
  bottleneck: string | null;
  /** In a cluster, those of all members, in the members' order. */
  workers: WorkerStatus[];
  /** The first member leads, and `rank` is that of the one that answers. */
  cluster: { generation: number; members: ClusterMember[]; rank: number } | null;
  /** Those that steps with state wait for come first, and then the slowest. */
  splits: SplitStatus[];
  /** The latest of each, newest first. */
  checkpoints: { checkpoint: number; at: number; milliseconds: number; bytes: number }[];
  restarts: { at: number; error: string }[];
  warnings: { at: number; message: string }[];
  /** The checkpoint of an earlier run that this one went on from. */
  resumedFrom: { checkpoint: number; at: number; bytes: number } | null;
  restartCount: number;
  waitingFor: { server: string; reason: string }[];
}
