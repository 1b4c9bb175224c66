import type { ConnectorContext } from "./connector.ts";
import type { Intake } from "./intake.ts";

/** One thing that a source reads, such as a file or a partition. */
export interface Input {
  /** What messages and rejected records call it. */
  name: string;
  /** Stands for its content. A run refuses to resume when this has changed. */
  version: string;
  /** Anything that spares the next run from working out `version` again. */
  hint?: string;
  /** What was recognized in it, which the run's first lines tell the user. */
  description?: string;
  /** What its readers need to know about it. It is stored as JSON. */
  details?: unknown;
  /** @ignore In the first pass of an update: the bytes at its start that need no splits. */
  readBefore?: number;
}

/** What is known about a split's event times before it is read. */
export interface SplitTimes {
  /** No record is older than this. */
  earliest: number;
  /** The newest time that was seen. A newer record may still come, but moves no watermark. */
  latest: number;
  /** No record is older than an earlier one of the split by more than this. */
  disorder: number;
  /** The newest time among the records that come before the split in its input, if known. */
  newestBefore?: number;
  /** @ignore How many records have these times. If many are out of order, the runtime sorts them. */
  records?: number;
}

/** A part of an input that one worker reads in order. Splits depend on the input alone. */
export interface Split<P> {
  /** The index of its input. */
  input: number;
  /** Where reading starts. */
  position: P;
  /** Its share of the work, in any unit, for showing progress. */
  size?: number;
  /**
   * Splits with known times wait in a queue, oldest first, for a free worker, so they should be
   * short. Splits without are all read at once.
   */
  times?: SplitTimes;
  /** `false` has a split with known times read at once all the same, as a long one should be. */
  queued?: false;
}

/** A record that a source could not read. */
export interface Unreadable {
  /** Where it is in its input: a line number or an offset. */
  position: number;
  /** Why, in words for the user. */
  reason: string;
  /** The record as it was found. */
  raw: string;
  /** The name of its input, if that isn't the split's own. */
  input?: string;
}

/** What a source read in one go. */
export interface SourceBatch<T, P> {
  /** Steps may keep the list, so it must not change later. */
  records: readonly T[];
  /** Where each record is in its input: a line number or an offset. The next batch may reuse it. */
  positions: ArrayLike<number>;
  /** What could not be read among these records. */
  rejected?: readonly Unreadable[];
  /** Where reading would go on after this batch. It is stored, so it must not change later. */
  next: P;
  /** How much of the split's `size` this was. */
  size?: number;
  /** For the monitor: how many messages the split had after this batch, when its server last said. */
  backlog?: number;
  /** The split had no more than this batch at some moment after the batch was asked for. */
  caughtUp?: boolean;
  /** With `caughtUp`: for how many milliseconds nothing has been added, if the source knows. */
  quietFor?: number;
  /**
   * While a backlog is read that isn't oldest first: by how much the records in this batch and after
   * it may be older than the newest before them. It widens the lateness bound.
   */
  disorder?: number;
}

/** What a source is told on a worker. */
export interface ReadContext extends ConnectorContext {
  /** As the source listed them. */
  readonly inputs: readonly Input[];
  /** The most records that a batch should hold. */
  readonly batchSize: number;
  /** Aborts when the worker stops. */
  readonly signal: AbortSignal;
  /** @ignore What the source's intake shares with its readers. */
  readonly shared?: SharedArrayBuffer;
}

/** What a source is told for its first pass. */
export interface SurveyContext<T> extends ReadContext {
  /** This worker should look at every `workers`-th part, starting with the `worker`-th. */
  readonly worker: number;
  /** The number of workers that share the first pass. */
  readonly workers: number;
  /** A record's event time, or `NaN` if it has none. Absent when the job uses no event time. */
  readonly timeOf?: (record: T) => number;
  /** Whether times decide lateness. If not, they may include those of records that are rejected. */
  readonly exact: boolean;
}

/**
 * Something to read records from. `P` is a position in a split, and `S` one worker's findings in
 * the first pass. Both must be structured-cloneable.
 */
export interface Source<T, P = unknown, S = unknown> {
  /** Whether it ends by itself. */
  readonly bounded: boolean;
  /**
   * Whether a quiet split keeps yielding empty batches that say `caughtUp`. An idle split's watermark
   * then moves only on those, so records that are slow to arrive aren't made late.
   */
  readonly confirmsQuiet?: boolean;
  /** Lists and checks the inputs. Called once for each run, with the list of the run that it resumes. */
  inputs(previous: readonly Input[], context: ConnectorContext): Input[] | Promise<Input[]>;
  /** An optional first pass, shared among all workers, once in a job's life. */
  survey?(context: SurveyContext<T>): Promise<S>;
  /** Divides the inputs, given each worker's findings. Called once in a job's life. */
  splits(
    inputs: readonly Input[],
    findings: readonly S[],
    context: ConnectorContext,
  ): Split<P>[] | Promise<Split<P>[]>;
  /** Reads a split from a position: a `ReadableStream` of batches, or any async iterable. */
  read(position: P, context: ReadContext): AsyncIterable<SourceBatch<T, P>>;
  /** For an endless source whose `inputs` may list more later, after those that it listed before. */
  readonly growth?: {
    /** How often to look, in milliseconds. */
    every: number;
    /** Divides the inputs from the index `first` on. */
    splits(
      inputs: readonly Input[],
      first: number,
      context: ConnectorContext,
    ): Split<P>[] | Promise<Split<P>[]>;
  };
  /**
   * @ignore Present if a finished run may gain inputs, whose versions then start with their sizes.
   * Tells whether one is an earlier one with more at its end.
   */
  hasGrown?(before: Input, now: Input, context: ConnectorContext): boolean | Promise<boolean>;
  /** @ignore For a source that stores something: gives the same for a step and a run's `--out`. */
  placed?(step: string, out: string): Source<T>;
  /** @ignore Present if records are pushed to it. */
  readonly intake?: Intake;
  /** Learns that a checkpoint is durable, and where this worker's splits stood at it. */
  checkpointed?(positions: readonly P[], context: ReadContext): void;
  /** Frees what this worker's reads left open. */
  close?(): void | Promise<void>;
}

/** A record that was rejected, as the job sees it. */
export interface Rejection extends Unreadable {
  /** The name of its input. */
  input: string;
}

/** A record that came too late for windows and for steps in event-time order. */
export interface LateRecord<T> {
  /** The record as it was read. */
  record: T;
  /** The name of its input. */
  input: string;
  /** Where it is in its input: a line number or an offset. */
  position: number;
  /** Why, in words for the user. */
  reason: string;
}
