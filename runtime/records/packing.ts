import { type Batch, doubles } from "./batch.ts";
import { fromColumns } from "./assembly.ts";
import { type Columns, MAX_DEPTH, toColumns } from "./columns.ts";

/** A batch for another thread or a checkpoint. Its numbers start with the times and the origins. */
export type PackedBatch = Columns;

export function pack({ values, times, origins }: Batch): PackedBatch {
  return toColumns(values, MAX_DEPTH, [times, origins]);
}

export function unpack(batch: PackedBatch): Batch {
  const { length } = batch, numbers = new Float64Array(batch.numbers);
  const times = doubles(length), origins = doubles(length);
  for (let i = 0; i < length; i++) {
    times[i] = numbers[i]!;
    origins[i] = numbers[length + i]!;
  }
  return { values: fromColumns(batch), times, origins, lent: false };
}
