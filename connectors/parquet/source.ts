import type { Source, Split } from "../../runtime/contracts/source.ts";
import { type InputFile, inputFile } from "../common/input_file.ts";
import { listInputs, type Paths } from "../common/listing.ts";
import { checkerOf, type Schema } from "../common/schema.ts";
import { linked } from "../common/split_times.ts";
import { readGroup, type Rows, surveyGroups } from "./groups.ts";
import type { ParquetFile } from "./reader.ts";

/** Options of {@linkcode fromParquet}. */
export interface ParquetSourceOptions {
  /** Reads only these columns, which is quicker. By default, all. */
  columns?: readonly string[];
}

/**
 * Reads Parquet files, exactly once. The schema gets each row as an object: timestamps and dates
 * as `Date`, integers as numbers or, if too large, as bigints, and nulls as `null`. Folders named
 * like `year=2015` add their value as text.
 *
 * ```ts
 * import { z } from "@weir/flow";
 * import { fromParquet } from "@weir/flow/parquet";
 *
 * const sales = fromParquet("lake/sales", z.object({ at: z.date(), year: z.coerce.number() }));
 * ```
 */
export function fromParquet<T>(
  paths: Paths,
  schema: Schema<T>,
  { columns }: ParquetSourceOptions = {},
): Source<T> {
  const check = checkerOf(schema);
  // Jobs that only write Parquet don't have to load the decoders.
  const open = async (file: InputFile): Promise<ParquetFile> =>
    (await import("./reader.ts")).openParquet(file, { columns });
  /** A file's footer lists all its row groups, so it isn't parsed again for each. */
  let reading: { input: number; file: Promise<ParquetFile> } | undefined;
  const source: Source<T, Rows, Split<Rows>[]> = {
    bounded: true,
    // Its footer is its end.
    hasGrown: () => false,
    inputs: (previous, context) =>
      listInputs(
        paths,
        previous,
        context,
        async (file) => ({ description: `Parquet, ${(await open(file)).columns.length} columns` }),
      ),
    async survey(context) {
      const splits: Split<Rows>[][] = [];
      for (const [input, each] of context.inputs.entries()) {
        if (each.readBefore) continue;
        splits.push(
          await surveyGroups(await open(inputFile(each, context)), check, { ...context, input }),
        );
      }
      return splits.flat();
    },
    splits: (_, findings) =>
      linked(
        findings.flat().sort((a, b) => a.input - b.input || a.position.start - b.position.start),
      ),
    async *read(rows, context) {
      const { input } = rows;
      if (reading?.input !== input) {
        reading = { input, file: open(inputFile(context.inputs[input]!, context)) };
      }
      yield* readGroup(await reading.file, rows, check, context.batchSize);
    },
  };
  return source;
}
