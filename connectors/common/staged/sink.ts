import { type Duration, milliseconds } from "../../../runtime/time/duration.ts";
import { requireLocalPath } from "../../../runtime/failures/paths.ts";
import type { Sink, SinkContext } from "../../../runtime/contracts/sink.ts";
import { isS3, locate } from "../s3/location.ts";
import { BucketDataset } from "./bucket_dataset.ts";
import { FolderDataset } from "./folder_dataset.ts";
import { DRAFT, type JobFiles, Rewrite } from "./rewrite/rewrite.ts";
import { replacing } from "./rewrite/sink.ts";
import type { Dataset, DatasetSpec, StagedFile } from "./dataset.ts";
import { DatasetWriter } from "./writer.ts";

/** Options of the sinks that write files. */
export interface RollOptions {
  /** A file is published at the first checkpoint after it is this old. Defaults to 5 minutes. */
  rollAfter?: Duration;
}

export type DatasetOptions<T> = Omit<DatasetSpec<T>, "rollAfter"> & RollOptions;

/** Writes files exactly once: they grow out of sight, and are published when a checkpoint covers them. */
export function stagedSink<T>(
  signature: string,
  dataset: DatasetOptions<T>,
): Sink<T, StagedFile[]> {
  const { folder, format: { extension } } = dataset;
  const spec = { ...dataset, rollAfter: milliseconds(dataset.rollAfter ?? "5m", "rollAfter") };
  checkFolder(folder);
  const sink = sinkOf(signature, () => spec);
  const rewriteOf = (context: SinkContext): Rewrite =>
    new Rewrite({ folder, extension }, { job: context.job }, context);
  return {
    ...sink,
    folder: isS3(folder) ? undefined : folder,
    async discard(context): Promise<void> {
      await rewriteOf(context).abandon();
      await sink.discard!(context);
    },
    rollback: {
      isPossible: async (context) =>
        !await datasetOf(spec, context).wasRewritten() && !await rewriteOf(context).note("journal"),
      to: (checkpoint, context) => datasetOf(spec, context).discard(checkpoint),
    },
  };
}

/** Writes files that take the place of a job's earlier ones, all together, when the input has ended. */
export function replacingSink<T>(
  signature: string,
  dataset: DatasetOptions<T>,
  replaced: Partial<JobFiles>,
  rewriteOf: (of: JobFiles, context: SinkContext) => Rewrite = (of, context) =>
    new Rewrite({ ...dataset, ...dataset.format }, of, context),
): Sink<T> {
  const { folder, format, partitionOf } = dataset;
  checkFolder(folder);
  const ownerOf = (context: SinkContext): string => replaced.job ?? context.job;
  const drafting = sinkOf<T>(`a replacement for ${signature}`, (context) => ({
    ...dataset,
    folder: `${folder.replace(/\/+$/, "")}/${Rewrite.draftsOf(ownerOf(context))}`,
    format: { ...format, extension: DRAFT },
    rollAfter: Infinity,
  }));
  return {
    ...replacing(drafting, (context) => rewriteOf({ ...replaced, job: ownerOf(context) }, context)),
    folder: isS3(folder) ? undefined : folder,
    // With one writer, a partition gets one file.
    keyOf: partitionOf ?? (() => 0),
  };
}

function checkFolder(folder: string): void {
  if (isS3(folder)) locate(folder);
  else requireLocalPath("A folder for output", folder, "or an s3:// address");
}

function datasetOf<T>(spec: DatasetSpec<T>, context: SinkContext): Dataset<T> {
  return new (isS3(spec.folder) ? BucketDataset : FolderDataset)(spec, context);
}

function sinkOf<T>(
  signature: string,
  specOf: (context: SinkContext) => DatasetSpec<T>,
): Sink<T, StagedFile[]> {
  const dataset = (context: SinkContext): Dataset<T> => datasetOf(specOf(context), context);
  return {
    signature,
    checkUnused: (context) => dataset(context).checkUnused(),
    recover: (states, context) => dataset(context).recover(states.flat(), context),
    open: (context) => new DatasetWriter(specOf(context), dataset(context), context),
    discard: (context) => dataset(context).discard(),
  };
}
