import { posix } from "node:path";
import type { Sink, SinkContext } from "../../runtime/contracts/sink.ts";
import { WeirError } from "../../runtime/failures/errors.ts";
import type { Columns, Row } from "../common/columns.ts";
import type { Shape } from "../common/delta/actions.ts";
import { DeltaRewrite } from "../common/delta/rewrite.ts";
import { positionOf } from "../common/delta/share.ts";
import { DeltaTable, type SizedFile } from "../common/delta/table.ts";
import type { StagedFile } from "../common/staged/dataset.ts";
import type { JobFiles } from "../common/staged/rewrite/rewrite.ts";
import { type DatasetOptions, replacingSink, stagedSink } from "../common/staged/sink.ts";
import type { ParquetColumns, ParquetRow } from "../parquet/columns.ts";
import type { ParquetSinkOptions } from "../parquet/sink.ts";
import { type Layout, layoutOf } from "../parquet/table.ts";
import { shapeOf } from "./schema.ts";

/**
 * Writes records to a Delta Lake table in a folder or on S3, exactly once. It takes the options of
 * `toParquet`. All that a checkpoint publishes is one commit, and so is a replacement.
 *
 * ```ts
 * import { toDelta } from "@weir/flow/delta";
 *
 * const sales = toDelta("out/sales", {
 *   columns: { shop: "string", at: "timestamp", total: "decimal(12,2)" },
 *   partition: ["shop"],
 * });
 * ```
 */
export function toDelta<const C extends Columns>(
  folder: string,
  options: ParquetSinkOptions<C>,
): Sink<Row<C>>;
/** The same with dates, decimals or nested values among the columns. */
export function toDelta<const C extends ParquetColumns>(
  folder: string,
  options: ParquetSinkOptions<C>,
): Sink<ParquetRow<C>>;
export function toDelta(folder: string, options: ParquetSinkOptions<ParquetColumns>): Sink<object> {
  const layout = layoutOf(folder, options, "MICROS"), { rollAfter, replace } = options;
  const files = {
    folder,
    rollAfter,
    format: layout.format,
    partitionOf: partitionOf(layout, folder),
  };
  const signature = `a Delta log over ${layout.signature}`, shape = shapeOf(layout, folder);
  if (!replace) return appending(signature, files, shape);
  return replacing(signature, files, shape, replace === true ? {} : replace);
}

function partitionOf({ partitionOf, inFolders }: Layout, folder: string): Layout["partitionOf"] {
  if (inFolders.length === 0) return partitionOf;
  return (record) => {
    const empty = inFolders.find((name) => (record as Record<string, unknown>)[name] === "");
    if (empty === undefined) return partitionOf!(record);
    throw new WeirError(
      `Cannot write ${folder}: column "${empty}" is empty, and in a partition Delta takes that for ` +
        "null. Give it a value, or null",
    );
  };
}

/** The workers put their files in place, where they don't count yet. The main thread commits them. */
function appending(signature: string, dataset: DatasetOptions<object>, shape: Shape): Sink<object> {
  const files = stagedSink(signature, dataset), { folder, format } = dataset;
  const tableOf = (context: SinkContext): DeltaTable =>
    new DeltaTable(folder, context.job, context);
  const sized = ({ partition, name, length, groups }: StagedFile): SizedFile => [
    posix.join(partition, `${name}.${format.extension}`),
    length + (groups ? format.footer!(groups).length : 0),
  ];
  const sink: Sink<object, StagedFile[]> = {
    ...files,
    async recover(states, context): Promise<void> {
      const table = tableOf(context), { checkpoint } = context;
      await table.declare(shape);
      const { position = 0 } = await table.share();
      if (position > positionOf(checkpoint, "all")) throw newerThanCheckpoint(folder);
      // Those that were committed may since have been compacted, and be gone.
      const due = states.flat()
        .filter(({ groups }) => position < positionOf(checkpoint, groups ? "all" : "whole"));
      await files.recover!([due], context);
      await table.append(due.map(sized), positionOf(checkpoint, "all"));
    },
    commitAll: (states, checkpoint, context) =>
      tableOf(context).append(
        states.flat().filter(({ groups }) => !groups).map(sized),
        positionOf(checkpoint, "whole"),
      ),
    async discard(context): Promise<void> {
      await tableOf(context).removeAfter();
      await files.discard!(context);
    },
    rollback: {
      isPossible: async (context) =>
        await files.rollback!.isPossible(context) && !(await tableOf(context).share()).isScattered,
      async to(checkpoint, context): Promise<void> {
        await tableOf(context).removeAfter(checkpoint);
        await files.rollback!.to(checkpoint, context);
      },
    },
  };
  return sink;
}

function replacing(
  signature: string,
  dataset: DatasetOptions<object>,
  shape: Shape,
  replaced: Partial<JobFiles>,
): Sink<object> {
  const { folder } = dataset;
  const drafts = replacingSink(
    signature,
    dataset,
    replaced,
    (of, context) => new DeltaRewrite(folder, of, context, shape),
  );
  return {
    ...drafts,
    async recover(states, context): Promise<void> {
      const table = new DeltaTable(folder, replaced.job ?? context.job, context);
      await table.declare(shape, replaced.checkpoint === undefined);
      await drafts.recover!(states, context);
    },
  };
}

function newerThanCheckpoint(folder: string): WeirError {
  return new WeirError(
    `Cannot go on without repeating rows: ${folder} is newer than the checkpoint. ` +
      "Restore the output and the checkpoints from the same moment, or pass --fresh",
  );
}
