import type { Sink } from "../../runtime/contracts/sink.ts";
import type { Columns, Row } from "../common/columns.ts";
import { plainFilesOnly } from "../common/delta/plain_files.ts";
import type { JobFiles } from "../common/staged/rewrite/rewrite.ts";
import { replacingSink, type RollOptions, stagedSink } from "../common/staged/sink.ts";
import type { ParquetColumns, ParquetRow } from "./columns.ts";
import { layoutOf } from "./table.ts";

/** Options of {@linkcode toParquet} and `toDelta`. */
export interface ParquetSinkOptions<C extends ParquetColumns> extends RollOptions {
  /** The table's columns, with their types. */
  columns: C;
  /**
   * Sorts rows into folders such as `year=2015/month=01/day=27` by a timestamp column, in UTC. Or,
   * given a list of text columns, into folders such as `shop=Oslo`, which then hold those columns.
   */
  partition?:
    | { column: NoInfer<keyof C & string>; by: "year" | "month" | "day" | "hour" }
    | readonly NoInfer<keyof C & string>[];
  /**
   * Keeps the rows out of sight until the input has ended, and then puts them in the place of the
   * job's earlier ones, or of another job's. A reader never sees old and new rows together.
   */
  replace?: true | JobFiles;
}

/**
 * Writes records to Parquet files under a folder, exactly once. A file gets its `.parquet` name only
 * when it is whole and a checkpoint covers it: at 128 MB, after `rollAfter`, or when the run ends.
 *
 * ```ts
 * import { toParquet } from "@weir/flow/parquet";
 *
 * const sales = toParquet("out/sales", {
 *   columns: { shop: "string", at: "timestamp", total: "double", note: "string?" },
 *   partition: { column: "at", by: "day" },
 * });
 * ```
 */
export function toParquet<const C extends Columns>(
  folder: string,
  options: ParquetSinkOptions<C>,
): Sink<Row<C>>;
/** The same with dates, decimals or nested values among the columns. */
export function toParquet<const C extends ParquetColumns>(
  folder: string,
  options: ParquetSinkOptions<C>,
): Sink<ParquetRow<C>>;
export function toParquet(
  folder: string,
  options: ParquetSinkOptions<ParquetColumns>,
): Sink<object> {
  const { signature, format, partitionOf } = layoutOf(folder, options, "MILLIS");
  const { rollAfter, replace } = options, table = { folder, format, rollAfter, partitionOf };
  const replaced = replace === true ? {} : replace;
  const sink = replaced ? replacingSink(signature, table, replaced) : stagedSink(signature, table);
  return plainFilesOnly(sink, folder, replaced);
}
