import { type Batch, doubles } from "./batch.ts";
import { fromColumns } from "./assembly.ts";
import { type Columns, MAX_DEPTH, toColumns } from "./columns.ts";

/**
 * A batch for another thread or a checkpoint. Its numbers start with the times and the origins,
 * and go on with those other columns of stamps that it has.
 */
export interface PackedBatch extends Columns {
  ordinals?: true;
  late?: true;
}

export function pack({ values, times, origins, ordinals, late }: Batch): PackedBatch {
  const stamps = [times, origins, ordinals, late].filter((column) => column !== undefined);
  const packed: PackedBatch = toColumns(values, MAX_DEPTH, stamps);
  if (ordinals) packed.ordinals = true;
  if (late) packed.late = true;
  return packed;
}

export function unpack(batch: PackedBatch): Batch {
  const { length } = batch, numbers = new Float64Array(batch.numbers);
  const times = columnAt(numbers, 0, length), origins = columnAt(numbers, 1, length);
  const ordinals = batch.ordinals && columnAt(numbers, 2, length);
  const late = batch.late && columnAt(numbers, ordinals ? 3 : 2, length);
  return { values: fromColumns(batch), times, origins, ordinals, late, lent: false };
}

function columnAt(numbers: Float64Array, place: number, length: number): number[] {
  const column = doubles(length), start = place * length;
  for (let i = 0; i < length; i++) column[i] = numbers[start + i]!;
  return column;
}
