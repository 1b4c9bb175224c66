import { type Duration, milliseconds } from "../../runtime/duration.ts";
import { requireLocalPath } from "../../runtime/paths.ts";
import type { Sink, SinkContext } from "../../runtime/sink.ts";
import { isS3, locate } from "../s3/location.ts";
import { BucketTable } from "./bucket_table.ts";
import { FolderTable } from "./folder_table.ts";
import type { StagedFile, Table, TableSpec } from "./table.ts";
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
  if (isS3(table.folder)) locate(table.folder);
  else requireLocalPath("A folder for output", table.folder, "or an s3:// address");
  const spec = { ...table, rollAfter: milliseconds(table.rollAfter ?? "5m", "rollAfter") };
  const tableOf = (context: SinkContext): Table<T> =>
    new (isS3(spec.folder) ? BucketTable : FolderTable)(spec, context);
  const sink: Sink<T, StagedFile[]> = {
    signature,
    checkUnused: (context) => tableOf(context).checkUnused(),
    recover: (states, context) => tableOf(context).recover(states.flat(), context.checkpoint),
    open: (context) => new TableWriter(spec, tableOf(context), context),
    discard: (context) => tableOf(context).discard(),
  };
  return sink;
}
