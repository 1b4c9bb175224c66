import { Buffer } from "node:buffer";
import { preview, WeirError } from "../../runtime/failures/errors.ts";
import type { Sink } from "../../runtime/contracts/sink.ts";
import {
  type Column,
  type Columns,
  columnsOf,
  describeColumns,
  misfit,
  type Row,
  timestampOf,
} from "../common/columns.ts";
import type { FileFormat, RowBuffer } from "../common/staged/format.ts";
import {
  LONGEST_FOLDER,
  periodFolders,
  PERIODS,
  valueFolder,
} from "../common/staged/partitions.ts";
import type { JobFiles } from "../common/staged/rewrite/rewrite.ts";
import { replacingSink, type RollOptions, stagedSink } from "../common/staged/sink.ts";
import { ColumnBuffer } from "./column_buffer.ts";
import { encodeFooter, encodeGroup, type GroupIndex, MAGIC } from "./format.ts";

/** Options of {@linkcode toParquet}. */
export interface ParquetSinkOptions<C extends Columns> extends RollOptions {
  /** The table's columns, with their types. */
  columns: C;
  /**
   * Sorts rows into folders such as `year=2015/month=01/day=27` by a timestamp column, in UTC. Or,
   * given a list of text columns, into folders such as `shop=Oslo`, which then hold those columns.
   */
  partition?:
    | { column: NoInfer<keyof C & string>; by: "year" | "month" | "day" | "hour" }
    | readonly NoInfer<keyof C & string>[];
  /**
   * Keeps the rows out of sight until the input has ended, and then puts them in the place of the
   * job's earlier ones, or of another job's. A reader never sees old and new rows together.
   */
  replace?: true | JobFiles;
}

/**
 * Writes records to Parquet files under a folder, exactly once. A file gets its `.parquet` name only
 * when it is whole and a checkpoint covers it: at 128 MB, after `rollAfter`, or when the run ends.
 *
 * ```ts
 * import { toParquet } from "@weir/flow/parquet";
 *
 * const sales = toParquet("out/sales", {
 *   columns: { shop: "string", at: "timestamp", total: "double", note: "string?" },
 *   partition: { column: "at", by: "day" },
 * });
 * ```
 */
export function toParquet<const C extends Columns>(
  folder: string,
  { columns: declared, partition, rollAfter, replace }: ParquetSinkOptions<C>,
): Sink<Row<C>> {
  const columns = columnsOf(declared, folder);
  const period = partition && "by" in partition ? partition : undefined;
  const named = period ? [] : partition as readonly string[] ?? [];
  const partitionOf = period
    ? byPeriod(folder, columns, period)
    : partition && byValues(folder, columns, named);
  const stored = Object.entries(declared).filter(([name]) => !named.includes(name));
  const table = {
    folder,
    format: formatOf(Object.fromEntries(stored), folder),
    rollAfter,
    partitionOf,
  };
  const by = period ? `${period.by} of ${period.column}` : named.join(", ");
  const signature = `a Parquet table (${describeColumns(columns)})${by && ` by ${by}`}`;
  if (!replace) return stagedSink(signature, table);
  return replacingSink(signature, table, replace === true ? {} : replace);
}

export function formatOf(declared: Columns, folder: string): FileFormat<object, GroupIndex> {
  const columns = columnsOf(declared, folder);
  return {
    extension: "parquet",
    header: MAGIC,
    buffer: (spent) => new RowGroup(columns, folder, spent as RowGroup | undefined),
    footer: (groups) => encodeFooter(columns, groups),
  };
}

function byPeriod(
  folder: string,
  columns: readonly Column[],
  { column: name, by }: { column: string; by: typeof PERIODS[number] },
): (record: object) => string {
  const column = columns.find((each) => each.name === name);
  if (column?.type !== "timestamp" || column.nullable) {
    throw new WeirError(
      `Cannot partition ${folder} by ${preview(name)}: it must be a "timestamp" column`,
    );
  }
  if (!PERIODS.includes(by)) {
    throw new WeirError(`Cannot partition ${folder} by ${preview(by)}. Use ${PERIODS.join(", ")}`);
  }
  const folderAt = periodFolders(by);
  return (record) => {
    const time = timestampOf(column.read(record));
    if (Number.isNaN(time)) throw misfit(column, column.read(record), folder);
    return folderAt(time);
  };
}

function byValues(
  folder: string,
  columns: readonly Column[],
  names: readonly string[],
): (record: object) => string {
  const chosen = names.map((name) => {
    const column = columns.find((each) => each.name === name);
    if (column?.type === "string" && /^[a-z]\w*$/i.test(name)) return column;
    throw new WeirError(
      `Cannot partition ${folder} by ${
        preview(name)
      }: it must be a "string" column with a plain name`,
    );
  });
  const folderOf = (column: Column, value: unknown): string => {
    const fits = typeof value === "string" || (column.nullable && (value ?? null) === null);
    if (!fits) throw misfit(column, value, folder);
    const name = valueFolder(column.name, value as string | null);
    if (Buffer.byteLength(name) <= LONGEST_FOLDER) return name;
    throw new WeirError(
      `Cannot write ${folder}: ${
        preview(value)
      } in column "${column.name}" is too long for a folder's name. Shorten it first`,
    );
  };
  return (record) => chosen.map((column) => folderOf(column, column.read(record))).join("/");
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
