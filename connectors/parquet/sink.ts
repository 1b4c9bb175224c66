import { preview, WeirError } from "../../runtime/errors.ts";
import type { Sink } from "../../runtime/sink.ts";
import {
  type Column,
  type Columns,
  columnsOf,
  describeColumns,
  misfit,
  type Row,
  timestampOf,
} from "../columns.ts";
import type { FileFormat, RowBuffer } from "../staged/format.ts";
import { PERIODS } from "../staged/partitions.ts";
import { type RollOptions, stagedSink } from "../staged/sink.ts";
import type { TableSpec } from "../staged/table.ts";
import { ColumnBuffer } from "./column_buffer.ts";
import { encodeFooter, encodeGroup, type GroupIndex, MAGIC } from "./format.ts";

/** Options of {@linkcode parquet}. */
export interface ParquetOptions<C extends Columns> extends RollOptions {
  columns: C;
  /** Sorts rows into folders such as `year=2015/month=01/day=27` by a timestamp column, in UTC. */
  partition?: { column: NoInfer<keyof C & string>; by: "year" | "month" | "day" | "hour" };
}

/**
 * Writes records to Parquet files under a folder, exactly once. A file gets its `.parquet` name only
 * when it is whole and a checkpoint covers it: at 128 MB, after `rollAfter`, or when the run ends.
 *
 * ```ts
 * import { parquet } from "@weir/flow/parquet";
 *
 * const sales = parquet("out/sales", {
 *   columns: { shop: "string", at: "timestamp", total: "double", note: "string?" },
 *   partition: { column: "at", by: "day" },
 * });
 * ```
 */
export function parquet<const C extends Columns>(
  folder: string,
  { columns: declared, partition, rollAfter }: ParquetOptions<C>,
): Sink<Row<C>> {
  const columns = columnsOf(declared, folder);
  const format: FileFormat<object, GroupIndex> = {
    extension: "parquet",
    header: MAGIC,
    buffer: (spent) => new RowGroup(columns, folder, spent as RowGroup | undefined),
    footer: (groups) => encodeFooter(columns, groups),
  };
  return stagedSink(
    `a Parquet table (${describeColumns(columns)})${
      partition ? ` by ${partition.by} of ${partition.column}` : ""
    }`,
    {
      folder,
      format,
      rollAfter,
      partition: partition && partitionRule(folder, columns, partition),
    },
  );
}

function partitionRule(
  folder: string,
  columns: readonly Column[],
  { column: name, by }: NonNullable<ParquetOptions<Columns>["partition"]>,
): TableSpec<object>["partition"] {
  const column = columns.find((each) => each.name === name);
  if (column?.type !== "timestamp" || column.nullable) {
    throw new WeirError(
      `Cannot partition ${folder} by ${preview(name)}: it must be a "timestamp" column`,
    );
  }
  if (!PERIODS.includes(by)) {
    throw new WeirError(`Cannot partition ${folder} by ${preview(by)}. Use ${PERIODS.join(", ")}`);
  }
  const timeOf = (record: object): number => {
    const time = timestampOf(column.read(record));
    if (Number.isNaN(time)) throw misfit(column, column.read(record), folder);
    return time;
  };
  return { by, timeOf };
}

/** About what an empty column buffer costs, so that many tiny partitions count too. */
const COLUMN_OVERHEAD_BYTES = 512;

class RowGroup implements RowBuffer<object, GroupIndex> {
  readonly #columns: ColumnBuffer[];
  #rows = 0;

  constructor(columns: readonly Column[], table: string, spent?: RowGroup) {
    this.#columns = columns.map((column, i) =>
      new ColumnBuffer(column, table, spent && spent.#columns[i])
    );
  }

  get bytes(): number {
    return this.#columns.reduce(
      (sum, { length, definitions }) => sum + COLUMN_OVERHEAD_BYTES + length + definitions.length,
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
