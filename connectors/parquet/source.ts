import { messageOf, WeirError } from "../../runtime/errors.ts";
import type { Source, Split, Unreadable } from "../../runtime/source.ts";
import { type InputFile, inputFile } from "../input_file.ts";
import { toJson } from "../json.ts";
import { listInputs, type Paths } from "../listing.ts";
import { checkerOf, type Schema } from "../schema.ts";
import { linked, TimeSpan, untimed } from "../split_times.ts";
import type { ParquetFile } from "./reader.ts";

/** Options of {@linkcode fromParquet}. */
export interface ParquetSourceOptions {
  /** Reads only these columns, which is quicker. By default, all. */
  columns?: readonly string[];
}

/** The rows of one file from `start` up to `end`, which are within one row group. */
interface Rows {
  input: number;
  start: number;
  end: number;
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
    (await import("./reader.ts")).openParquet(file, columns);
  /** A file's footer lists all its row groups, so it isn't parsed again for each. */
  let reading: { input: number; file: Promise<ParquetFile> } | undefined;
  const source: Source<T, Rows, Split<Rows>[]> = {
    bounded: true,
    inputs: (previous, context) => listInputs(paths, previous, context, open),
    async survey(context) {
      const { inputs, worker, workers, timeOf, clock, signal } = context;
      const splits: Split<Rows>[] = [];
      for (const input of inputs.keys()) {
        const file = await open(inputFile(inputs[input]!, context));
        for (const [index, { start, end }] of file.groups.entries()) {
          if ((input + index) % workers !== worker || signal.aborted) continue;
          const span = new TimeSpan();
          for (const row of timeOf ? await file.read(start, end) : []) {
            span.note(lenient(() => timeOf!(check(row))));
          }
          splits.push({
            input,
            position: { input, start, end },
            size: end - start,
            times: timeOf ? span.times(clock.now()) : untimed(),
          });
          await new Promise<void>((resolve) => clock.soon(resolve));
        }
      }
      return splits;
    },
    splits: (_, findings) =>
      linked(
        findings.flat().sort((a, b) => a.input - b.input || a.position.start - b.position.start),
      ),
    async *read({ input, start, end }, context) {
      const { inputs, batchSize } = context;
      if (start === end) return;
      if (reading?.input !== input) {
        reading = { input, file: open(inputFile(inputs[input]!, context)) };
      }
      const rows = await (await reading.file).read(start, end);
      for (let done = 0; done < rows.length;) {
        const records: T[] = [], positions: number[] = [], rejected: Unreadable[] = [];
        const batch = rows.slice(done, done + batchSize);
        for (const row of batch) {
          const position = start + ++done;
          try {
            records.push(check(row));
            positions.push(position);
          } catch (error) {
            if (error instanceof WeirError) throw error;
            rejected.push({ position, reason: messageOf(error), raw: toJson(row) });
          }
        }
        yield {
          records,
          positions,
          rejected,
          next: { input, start: start + done, end },
          size: batch.length,
        };
      }
    },
  };
  return source;
}

function lenient(time: () => number): number {
  try {
    return time();
  } catch {
    return NaN;
  }
}
