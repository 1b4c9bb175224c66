import type { StepType } from "../graph/step_type.ts";
import type { Input } from "../contracts/source.ts";

/** Goes up when a release stores something that earlier ones would misread. */
export const FORMAT_VERSION = 3;

/** A split and how far it has been read. */
export interface SplitState {
  /** Its index among its source's splits. */
  readonly id: number;
  readonly input: number;
  /** Whether it waits its turn in the queue, as opposed to being read all the time. */
  readonly queued: boolean;
  /** The most by which a record can be older than one before it, or `Infinity`. */
  readonly disorder: number;
  /** Times after this, which the first pass did not see, say nothing about the rest. */
  readonly latest: number;
  position: unknown;
  /** How much of its size is left. */
  remaining: number;
  watermark: number;
  /** The newest event time so far. */
  newest: number;
  /** The last record's position, and how many before it had the same. Format 1 has neither. */
  lastPosition?: number;
  repeats?: number;
  /** Present if it stands for these unread splits, sorted. Its position is then the last stamp. */
  readonly members?: readonly SplitState[];
}

/** What became of a source's records. `read` includes the rejected and the late ones. */
export interface SourceCounts {
  /** All records, with the rejected and the late ones. */
  read: number;
  /** Those that could not be read. */
  rejected: number;
  /** Those that came too late for windows. */
  late: number;
  /** Why some record was rejected, and where. */
  example?: string;
}

export function noCounts(): SourceCounts {
  return { read: 0, rejected: 0, late: 0 };
}

export function addCounts(a: SourceCounts, b: SourceCounts): SourceCounts {
  return {
    read: a.read + b.read,
    rejected: a.rejected + b.rejected,
    late: a.late + b.late,
    example: a.example ?? b.example,
  };
}

/** Where each source and sink stands. Small enough for the coordinator to hold. */
export interface Positions {
  /** The unfinished splits of each source, by its name. */
  splits: Map<string, SplitState[]>;
  /** What each writer of each sink prepared, by the sink's name. */
  sinks: Map<string, unknown[]>;
  /** The same at the manifest's {@linkcode Base}. */
  sinksAtBase?: Map<string, unknown[]>;
}

export interface StoredFile {
  name: string;
  bytes: number;
  crc32: number;
}

/** One worker's keyed state and timers: a snapshot for each step, by its name. */
export interface StateFile extends StoredFile {
  /** From the first key group up to, but not including, the second. */
  keyGroups: [number, number];
  /**
   * For each step with much state, the files that hold its changes, the oldest first. After a change
   * in the number of workers, several may name the same file.
   */
  logs: { step: string; files: StoredFile[] }[];
  /** The steps that had records still to answer, which the file holds. Format 1 has no list. */
  inFlight?: { step: string; records: number }[];
}

/** The records in flight that a checkpoint holds, by step. */
export function inFlightOf({ state }: Pick<Manifest, "state">): Map<string, number> {
  const counts = new Map<string, number>();
  for (const { step, records } of state.flatMap((file) => file.inFlight ?? [])) {
    counts.set(step, (counts.get(step) ?? 0) + records);
  }
  return counts;
}

/** All the files that hold a checkpoint's state, each once. */
export function stateFilesOf({ state }: Pick<Manifest, "state">): StoredFile[] {
  const files = state.flatMap((file) => [file, ...file.logs.flatMap((log) => log.files)]);
  return [...new Map(files.map((file) => [file.name, file])).values()];
}

export interface SourceSummary {
  name: string;
  inputs: Input[];
  /** The sum of all its splits' sizes. */
  size: number;
  counts: SourceCounts;
}

export interface StepIdentity {
  name: string;
  /** What kind of step it is, in words. */
  signature: string;
  /** The same as a value, which is what runs compare. Format 1 has only the words. */
  type?: StepType;
  /** The version of a user's state. */
  version?: number;
}

/** What makes a run the same run. */
export interface Identity {
  job: string;
  /** The options that shape results, each as text, by flag. */
  options: Record<string, string>;
  steps: StepIdentity[];
  demo: boolean;
  /** A digest of the job's own modules. Format 1 has none, and nor has a bundled job. */
  code?: string;
}

/** A checkpoint before which all output is published, apart from all that came later. */
export interface Publication {
  /** Its number. */
  checkpoint: number;
  /** By the sink's name: windows and timers had given it all their results for earlier times. */
  watermarks: Record<string, number>;
}

/** The event time of a finite job's newest record, which some sources don't pass before the base. */
export interface Hold {
  time: number;
  sources: string[];
}

/** The checkpoint with all input read and its end yet to come, from which an update goes on. */
export interface Base extends Publication {
  state: StateFile[];
}

/** Describes a checkpoint. The checkpoint exists once this is durable. */
export interface Manifest extends Identity {
  checkpoint: number;
  /** An ISO 8601 time. */
  takenAt: string;
  /** Whether all input was read and all output committed. */
  finished: boolean;
  /** Whether a new run has begun to discard this one's output, so that it must not be resumed. */
  replacing?: boolean;
  /** Identifies the savepoint that the run started from, so that the same command can resume it. */
  savepoint?: string;
  /** Those of the sinks at this checkpoint, by name. JSON has no infinity, so they are finite. */
  watermarks?: Publication["watermarks"];
  published?: Publication;
  hold?: Hold;
  base?: Base;
  /** Whether the run is, or was, bringing a finished one up to date. */
  updating?: boolean;
  /** The checkpoint after which sinks have yet to take their output back. */
  rollBackTo?: number;
  sources: SourceSummary[];
  positions: StoredFile;
  state: StateFile[];
}

export interface Checkpoint {
  manifest: Manifest;
  positions: Positions;
}

/** What holds once all output up to a checkpoint has been published. */
export function publicationAt(
  { checkpoint, watermarks = {} }: Pick<Manifest, "checkpoint" | "watermarks">,
): Publication {
  return { checkpoint, watermarks };
}

/** The records that all sources had read at a checkpoint. */
export function readBy({ manifest }: Pick<Checkpoint, "manifest">): number {
  return manifest.sources.reduce((sum, source) => sum + source.counts.read, 0);
}
