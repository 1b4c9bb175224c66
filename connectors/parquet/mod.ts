/**
 * A sink that writes a table of Parquet files, exactly once.
 *
 * ```ts
 * import { parquet } from "@weir/flow/parquet";
 *
 * const sales = parquet("out/sales", {
 *   columns: { shop: "string", at: "timestamp", total: "double", note: "string?" },
 *   partition: { column: "at", by: "day" },
 * });
 * ```
 *
 * @module
 */
import { preview, WeirError } from "../../runtime/errors.ts";
import { requireLocalPath } from "../../runtime/paths.ts";
import type { Sink } from "../../runtime/sink.ts";
import { type Columns, columnsOf, describeColumns, type Row } from "../columns.ts";
import { PERIODS } from "./partitions.ts";
import { type StagedFile, Table } from "./table.ts";
import { TableWriter } from "./writer.ts";

/** Options of {@linkcode parquet}. */
export interface ParquetOptions<C extends Columns> {
  columns: C;
  /** Sorts rows into folders such as `year=2015/month=01/day=27` by a timestamp column, in UTC. */
  partition?: { column: NoInfer<keyof C & string>; by: "year" | "month" | "day" | "hour" };
}

/**
 * Writes records to Parquet files under a folder. A file gets its `.parquet` name only when it is
 * whole and a checkpoint covers it: at 128 MB, after 5 minutes, or when the run ends or stops.
 */
export function parquet<const C extends Columns>(
  folder: string,
  { columns: declared, partition }: ParquetOptions<C>,
): Sink<Row<C>> {
  requireLocalPath("A Parquet folder", folder);
  const columns = columnsOf(declared, folder);
  if (partition && declared[partition.column] !== "timestamp") {
    throw new WeirError(
      `Cannot partition ${folder} by ${preview(partition.column)}: it must be a "timestamp" column`,
    );
  }
  if (partition && !PERIODS.includes(partition.by)) {
    throw new WeirError(
      `Cannot partition ${folder} by ${preview(partition.by)}. Use ${PERIODS.join(", ")}`,
    );
  }
  const spec = { folder, columns, partition };
  const sink: Sink<Row<C>, StagedFile[]> = {
    signature: `a Parquet table (${describeColumns(columns)})` +
      (partition ? ` by ${partition.by} of ${partition.column}` : ""),
    checkUnused: (context) => new Table(spec, context).checkUnused(),
    recover: (states, context) =>
      new Table(spec, context).recover(states.flat(), context.checkpoint),
    open: (context) => new TableWriter(spec, context),
    discard: (context) => new Table(spec, context).discard(),
  };
  return sink;
}
