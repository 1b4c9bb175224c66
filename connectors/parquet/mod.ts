/**
 * Writes and reads tables of Parquet files.
 *
 * @module
 */
export { parquet, type ParquetOptions } from "./sink.ts";
export { fromParquet, type ParquetSourceOptions } from "./source.ts";
