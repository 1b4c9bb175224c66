import { type Duration, milliseconds } from "../../runtime/duration.ts";
import { requireLocalPath } from "../../runtime/paths.ts";
import type { Sink } from "../../runtime/sink.ts";
import { type StagedFile, Table, type TableSpec } from "./table.ts";
import { TableWriter } from "./writer.ts";

/** Options of the sinks that write files. */
export interface RollOptions {
  /** A file is published at the first checkpoint after it is this old. Defaults to 5 minutes. */
  rollAfter?: Duration;
}

/** Writes files exactly once: they grow out of sight, and are published when a checkpoint covers them. */
export function stagedSink<T>(
  signature: string,
  table: Omit<TableSpec<T>, "rollAfter"> & RollOptions,
): Sink<T> {
  requireLocalPath("A folder for output", table.folder);
  const spec = { ...table, rollAfter: milliseconds(table.rollAfter ?? "5m", "rollAfter") };
  const sink: Sink<T, StagedFile[]> = {
    signature,
    checkUnused: (context) => new Table(spec, context).checkUnused(),
    recover: (states, context) =>
      new Table(spec, context).recover(states.flat(), context.checkpoint),
    open: (context) => new TableWriter(spec, context),
    discard: (context) => new Table(spec, context).discard(),
  };
  return sink;
}
