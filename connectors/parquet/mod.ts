/**
 * Writes and reads tables of Parquet files.
 *
 * @module
 */
export type { JobFiles } from "../common/staged/rewrite/rewrite.ts";
export type { ParquetColumns, ParquetRow, ParquetType, ParquetValue } from "./columns.ts";
export { type Merged, type MergeOptions, mergeParquet } from "./merge.ts";
export { type ScannedGroup, type ScanOptions, scanParquet } from "./scan.ts";
export { type ParquetSinkOptions, toParquet } from "./sink.ts";
export { fromParquet, type ParquetSourceOptions } from "./source.ts";
