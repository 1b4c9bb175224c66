/**
 * Reads a Parquet file by its row groups, each of which is a split.
 *
 * @module
 */
import { messageOf, WeirError } from "../../runtime/failures/errors.ts";
import type {
  SourceBatch,
  Split,
  SplitTimes,
  SurveyContext,
  Unreadable,
} from "../../runtime/contracts/source.ts";
import { jsonOf } from "../common/json.ts";
import { SKIPPED } from "../common/schema.ts";
import { TimeSpan, untimed } from "../common/split_times.ts";
import type { ParquetFile } from "./reader.ts";

/** The rows of one file from `start` up to `end`, which are within one row group. */
export interface Rows {
  input: number;
  start: number;
  end: number;
}

type RecordOf<T> = (row: unknown) => T | typeof SKIPPED;

/** This worker's share of a file's row groups. */
export async function surveyGroups<T>(
  file: ParquetFile,
  recordOf: RecordOf<T>,
  { input, worker, workers, timeOf, clock, signal }: SurveyContext<T> & { input: number },
): Promise<(Split<Rows> & { times: SplitTimes })[]> {
  const splits = [];
  for (const [index, { start, end }] of file.groups.entries()) {
    if ((input + index) % workers !== worker || signal.aborted) continue;
    const span = new TimeSpan();
    for (const row of timeOf ? await file.read(start, end) : []) {
      try {
        const record = recordOf(row);
        if (record !== SKIPPED) span.note(timeOf!(record));
      } catch {
        // It will be rejected, so it has no time.
      }
    }
    const times = timeOf ? span.times(clock.now()) : untimed();
    splits.push({ input, position: { input, start, end }, size: end - start, times });
    await new Promise<void>((resolve) => clock.soon(resolve));
  }
  return splits;
}

export async function* readGroup<T>(
  file: ParquetFile,
  { input, start, end }: Rows,
  recordOf: RecordOf<T>,
  batchSize: number,
): AsyncGenerator<SourceBatch<T, Rows>> {
  const rows = start === end ? [] : await file.read(start, end);
  for (let done = 0; done < rows.length;) {
    const records: T[] = [], positions: number[] = [], rejected: Unreadable[] = [];
    const batch = rows.slice(done, done + batchSize);
    for (const row of batch) {
      const position = start + ++done;
      try {
        // The schema may change its copy.
        const record = recordOf({ ...row });
        if (record === SKIPPED) continue;
        records.push(record);
        positions.push(position);
      } catch (error) {
        if (error instanceof WeirError) throw error;
        rejected.push({ position, reason: messageOf(error), raw: jsonOf(row) });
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
}
