/**
 * Sources that read tables, JSON and Parquet as people have them, and tell the format by content.
 * Each record is read exactly once, and one large file is shared among all workers. A sink writes
 * JSON Lines.
 *
 * ```ts
 * import { z } from "@weir/flow";
 * import { fromFiles, fromJsonLines } from "@weir/flow/files";
 *
 * const visits = fromJsonLines("logs/*.jsonl.gz", z.object({ page: z.string(), at: z.coerce.date() }));
 * const sales = fromFiles("exports", z.object({ at: z.number(), total: z.number() }), {
 *   fields: {
 *     at: { type: "time", required: true, names: ["sold on"] },
 *     total: { type: "number", required: true, names: ["amount"] },
 *   },
 * });
 * ```
 *
 * @module
 */
import type { Source } from "../../runtime/contracts/source.ts";
import type { Paths } from "../common/listing.ts";
import { checkerOf, type Schema } from "../common/schema.ts";
import { FieldReader } from "./fields/reader.ts";
import { FollowingSource } from "./follow/source.ts";
import { Opener } from "./opening.ts";
import type { FieldOptions, FileSourceOptions, ReadingOptions } from "./options.ts";
import { FileSource } from "./source.ts";

export type { DecimalMark } from "../common/numbers.ts";
export type { Paths } from "../common/listing.ts";
export type { RollOptions } from "../common/staged/sink.ts";
export { FILE_FLAGS, type FileFlags } from "./flags.ts";
export type { Field, FieldOptions, FileSourceOptions, Quotes, UnnamedColumn } from "./options.ts";
export { toJsonLines } from "./sink.ts";

function sourceOf<T>(paths: Paths, schema: Schema<T>, options: ReadingOptions): Source<T> {
  const opener = new Opener(schema, options);
  return options.follow ? new FollowingSource(paths, opener) : new FileSource(paths, opener);
}

/** Reads files with one JSON value on each line. Integers too large for a number become bigints. */
export function fromJsonLines<T>(
  paths: Paths,
  schema: Schema<T>,
  options: FileSourceOptions = {},
): Source<T> {
  return sourceOf(paths, schema, { ...options, format: "jsonl" });
}

/**
 * Reads tables. The schema gets an object of strings, without the empty cells. One that is written
 * `""` is an empty string where the schema requires a string.
 */
export function fromCsv<T>(
  paths: Paths,
  schema: Schema<T>,
  options: FileSourceOptions = {},
): Source<T> {
  return sourceOf(paths, schema, { ...options, format: "csv" });
}

/** Reads each file as what its content shows: a table, JSON Lines, a JSON document or Parquet. */
export function fromFiles<T>(
  paths: Paths,
  schema: Schema<T>,
  options: FileSourceOptions = {},
): Source<T> {
  return sourceOf(paths, schema, options);
}

/**
 * Finds and reads fields as the file sources do, for the rows of another source such as Kafka. With
 * no file to decide from, a date or a number that has two meanings is rejected.
 */
export function withFields<T>(schema: Schema<T>, options: FieldOptions): (row: unknown) => T {
  const check = checkerOf(schema), fields = new FieldReader(options);
  return (row) => {
    if (!fields.read(row)) throw new Error("its values are all null");
    return check(row);
  };
}
