/**
 * Weir runs dataflow jobs with event time, keyed state and exactly-once recovery on every core.
 * Start with {@linkcode defineJob}. Connectors are exports of their own, such as `@weir/flow/files`.
 *
 * @module
 */
export { z } from "zod";

export { defineJob, type JobDefinition } from "./api/define_job.ts";
export { durationOption } from "./api/options.ts";
export { runJob, type RunOptions, type RunReport } from "./api/run_job.ts";

export { type Aggregator, type Aggregators, fields, type Results } from "./operators/aggregator.ts";
export {
  count,
  first,
  groupBy,
  last,
  max,
  mean,
  type Measure,
  min,
  sum,
} from "./operators/aggregators.ts";
export type { Flow, ReadOptions, SourceStream } from "./operators/flow.ts";
export type { KeyedStream, WindowedStream, WindowOf } from "./operators/keyed_stream.ts";
export type { CoProcess, Emitted, KeyContext, Process, ProcessBase } from "./operators/process.ts";
export type { Stream, WriteOptions } from "./operators/stream.ts";
export type { Summary } from "./operators/summarize.ts";
export { sliding, tumbling, type WindowOptions, type Windows } from "./operators/windows.ts";

export type { Columns, ColumnType, Row } from "./connectors/columns.ts";

export type { Disk, DiskEntry } from "./runtime/checkpoint/disk.ts";
export type { Clock } from "./runtime/clock.ts";
export type { Progress, RunEvent, RunResult, SourceTotals } from "./runtime/coordinator/events.ts";
export { type Duration, formatDuration } from "./runtime/duration.ts";
export { WeirError, type WeirErrorOptions } from "./runtime/errors.ts";
export { type Job, loadJob, type OptionInfo } from "./runtime/job.ts";
export type { Key } from "./runtime/keys.ts";
export type {
  Barrier,
  RecoveryContext,
  Sink,
  SinkContext,
  SinkWriter,
  Stamps,
  WriterContext,
} from "./runtime/sink.ts";
export type {
  Input,
  LateRecord,
  ReadContext,
  Rejection,
  Source,
  SourceBatch,
  Split,
  SplitTimes,
  SurveyContext,
  Unreadable,
} from "./runtime/source.ts";

export { isTimeZone, type TimeOptions, timeParser } from "./text/time.ts";
