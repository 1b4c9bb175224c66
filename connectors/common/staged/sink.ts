import { type Duration, milliseconds } from "../../../runtime/time/duration.ts";
import { requireLocalPath } from "../../../runtime/failures/paths.ts";
import type { Sink, SinkContext } from "../../../runtime/contracts/sink.ts";
import { isS3, locate } from "../s3/location.ts";
import { BucketTable } from "./bucket_table.ts";
import { FolderTable } from "./folder_table.ts";
import { DRAFT, type JobFiles, Rewrite } from "./rewrite/rewrite.ts";
import { replacing } from "./rewrite/sink.ts";
import type { StagedFile, Table, TableSpec } from "./table.ts";
import { TableWriter } from "./writer.ts";

/** Options of the sinks that write files. */
export interface RollOptions {
  /** A file is published at the first checkpoint after it is this old. Defaults to 5 minutes. */
  rollAfter?: Duration;
}

type TableOptions<T> = Omit<TableSpec<T>, "rollAfter"> & RollOptions;

/** Writes files exactly once: they grow out of sight, and are published when a checkpoint covers them. */
export function stagedSink<T>(signature: string, table: TableOptions<T>): Sink<T> {
  const { folder, format: { extension } } = table;
  const spec = { ...table, rollAfter: milliseconds(table.rollAfter ?? "5m", "rollAfter") };
  checkFolder(folder);
  const sink = sinkOf(signature, () => spec);
  return {
    ...sink,
    folder: isS3(folder) ? undefined : folder,
    async discard(context): Promise<void> {
      await new Rewrite({ folder, extension }, { job: context.job }, context).abandon();
      await sink.discard!(context);
    },
  };
}

/** Writes files that take the place of a job's earlier ones, all together, when the input has ended. */
export function replacingSink<T>(
  signature: string,
  table: TableOptions<T>,
  replaced: Partial<JobFiles>,
): Sink<T> {
  const { folder, format, partitionOf } = table;
  checkFolder(folder);
  const ownerOf = (context: SinkContext): string => replaced.job ?? context.job;
  const drafting = sinkOf<T>(`a replacement for ${signature}`, (context) => ({
    ...table,
    folder: `${folder.replace(/\/+$/, "")}/${Rewrite.draftsOf(ownerOf(context))}`,
    format: { ...format, extension: DRAFT },
    rollAfter: Infinity,
  }));
  return {
    ...replacing(
      drafting,
      (context) =>
        new Rewrite({ folder, ...format }, { ...replaced, job: ownerOf(context) }, context),
    ),
    folder: isS3(folder) ? undefined : folder,
    // With one writer, a partition gets one file.
    keyOf: partitionOf ?? (() => 0),
  };
}

function checkFolder(folder: string): void {
  if (isS3(folder)) locate(folder);
  else requireLocalPath("A folder for output", folder, "or an s3:// address");
}

function sinkOf<T>(signature: string, specOf: (context: SinkContext) => TableSpec<T>): Sink<T> {
  const tableOf = (context: SinkContext, spec = specOf(context)): Table<T> =>
    new (isS3(spec.folder) ? BucketTable : FolderTable)(spec, context);
  const sink: Sink<T, StagedFile[]> = {
    signature,
    checkUnused: (context) => tableOf(context).checkUnused(),
    recover: (states, context) => tableOf(context).recover(states.flat(), context),
    open: (context) => new TableWriter(specOf(context), tableOf(context), context),
    discard: (context) => tableOf(context).discard(),
  };
  return sink;
}
