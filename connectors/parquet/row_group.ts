import type { FileFormat, RowBuffer } from "../common/staged/format.ts";
import { ColumnBuffer } from "./column_buffer.ts";
import { type Field, type Leaf, leavesOf } from "./fields.ts";
import { encodeFooter, encodeGroup, type GroupIndex, MAGIC } from "./format.ts";

export function formatOf(fields: readonly Field[], table: string): FileFormat<object, GroupIndex> {
  const leaves = leavesOf(fields);
  return {
    extension: "parquet",
    header: MAGIC,
    buffer: (spent) => new RowGroup(leaves, table, spent as RowGroup | undefined),
    footer: (groups) => encodeFooter(fields, groups),
  };
}

/** About what an empty column buffer costs, so that many tiny partitions count too. */
const COLUMN_OVERHEAD_BYTES = 512;

class RowGroup implements RowBuffer<object, GroupIndex> {
  readonly #columns: ColumnBuffer[];
  #rows = 0;

  constructor(leaves: readonly Leaf[], table: string, spent?: RowGroup) {
    this.#columns = leaves.map((leaf, i) =>
      new ColumnBuffer(leaf, table, spent && spent.#columns[i])
    );
  }

  get bytes(): number {
    return this.#columns.reduce(
      (sum, { values, definitions }) =>
        sum + COLUMN_OVERHEAD_BYTES + values.length + definitions.length,
      0,
    );
  }

  append(rows: readonly object[]): void {
    for (const column of this.#columns) column.append(rows);
    this.#rows += rows.length;
  }

  encode(): { parts: Uint8Array[]; index: GroupIndex } {
    return encodeGroup(this.#columns, this.#rows);
  }
}
