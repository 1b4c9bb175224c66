import { crc32 } from "node:zlib";
import { preview, WeirError, wholeNumber } from "../../runtime/failures/errors.ts";
import type { Source, Split } from "../../runtime/contracts/source.ts";
import { jsonOf } from "../common/json.ts";
import { linked, TimeSpan, untimed } from "../common/split_times.ts";

/** The records from `start` up to `end`. */
interface Range {
  start: number;
  end: number;
}

/**
 * Reads an array, exactly once. It must be the same on every thread and in every run. Workers
 * share it in splits of `splitSize` records.
 *
 * ```ts
 * import { fromArray } from "@weir/flow/streams";
 *
 * const regions = fromArray([{ lang: "no", region: "Europe" }]);
 * ```
 */
export function fromArray<T>(
  records: readonly T[],
  { splitSize = 4096 }: { splitSize?: number } = {},
): Source<T> {
  if (!Array.isArray(records)) {
    throw new WeirError(`fromArray() takes an array, but got ${preview(records)}`);
  }
  wholeNumber("splitSize", splitSize, 1);
  const source: Source<T, Range, Split<Range>[]> = {
    bounded: true,
    inputs() {
      const checksum = records.reduce((sum, record) => crc32(jsonOf(record), sum), 0);
      return [{ name: "array", version: `${records.length}-${checksum.toString(16)}` }];
    },
    survey({ worker, workers, timeOf, clock }) {
      const splits: Split<Range>[] = [];
      for (let start = worker * splitSize; start < records.length; start += workers * splitSize) {
        const end = Math.min(start + splitSize, records.length), span = new TimeSpan();
        if (timeOf) { for (let i = start; i < end; i++) span.note(timeOf(records[i]!)); }
        splits.push({
          input: 0,
          position: { start, end },
          size: end - start,
          times: timeOf ? span.times(clock.now()) : untimed(),
        });
      }
      return Promise.resolve(splits);
    },
    splits: (_, findings) =>
      linked(findings.flat().sort((a, b) => a.position.start - b.position.start)),
    async *read({ start, end }, { batchSize }) {
      while (start < end) {
        const batch = records.slice(start, Math.min(start + batchSize, end));
        const positions = batch.map(() => ++start);
        yield { records: batch, positions, next: { start, end }, size: batch.length };
      }
    },
  };
  return source;
}
