/**
 * Sources that read JSON Lines and CSV files, gzipped or not. Each record is read exactly once, and
 * one large file is shared among all workers. A sink writes JSON Lines.
 *
 * ```ts
 * import { z } from "@weir/flow";
 * import { csv, jsonLines } from "@weir/flow/files";
 *
 * const visits = jsonLines("logs/*.jsonl.gz", z.object({ page: z.string(), at: z.coerce.date() }));
 * const sales = csv("sales.csv", z.object({ shop: z.string(), total: z.coerce.number() }));
 * ```
 *
 * @module
 */
import type { Source } from "../../runtime/source.ts";
import type { Paths } from "../listing.ts";
import type { Schema } from "../schema.ts";
import type { FileOptions } from "./options.ts";
import { FileSource } from "./source.ts";

export type { Paths } from "../listing.ts";
export type { Schema } from "../schema.ts";
export type { RollOptions } from "../staged/sink.ts";
export type { FileOptions } from "./options.ts";
export { toJsonLines } from "./sink.ts";

/** Reads files with one JSON value on each line. Integers too large for a number become bigints. */
export function jsonLines<T>(
  paths: Paths,
  schema: Schema<T>,
  options: FileOptions = {},
): Source<T> {
  return new FileSource(paths, schema, { ...options, format: "jsonl" });
}

/** Reads tables with a header row. The schema gets an object of strings, without the empty cells. */
export function csv<T>(paths: Paths, schema: Schema<T>, options: FileOptions = {}): Source<T> {
  return new FileSource(paths, schema, { ...options, format: "csv" });
}

/** Reads each file as {@linkcode jsonLines} or {@linkcode csv} would, going by its content. */
export function files<T>(paths: Paths, schema: Schema<T>, options: FileOptions = {}): Source<T> {
  return new FileSource(paths, schema, options);
}
