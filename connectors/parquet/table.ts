/**
 * How a table's rows are laid out in folders and files.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import { preview, WeirError } from "../../runtime/failures/errors.ts";
import { describeColumns, timestampOf } from "../common/columns.ts";
import type { FileFormat } from "../common/staged/format.ts";
import {
  LONGEST_FOLDER,
  type Period,
  periodFolders,
  PERIODS,
  valueFolder,
} from "../common/staged/partitions.ts";
import type { ParquetColumns } from "./columns.ts";
import { type Field, fieldMisfit, fieldsOf, type TimeUnit } from "./fields.ts";
import { formatOf } from "./row_group.ts";

interface Declared {
  columns: ParquetColumns;
  partition?: { column: string; by: Period } | readonly string[];
}

export interface Layout {
  fields: Field[];
  /** The names of the columns that are held by folders, and not by files. */
  inFolders: readonly string[];
  format: FileFormat<object>;
  partitionOf?(record: object): string;
  signature: string;
}

export function layoutOf(
  folder: string,
  { columns, partition }: Declared,
  unit: TimeUnit,
): Layout {
  const fields = fieldsOf(columns, folder, unit);
  const period = partition && "by" in partition ? partition : undefined;
  const inFolders = period ? [] : partition as readonly string[] ?? [];
  const partitionOf = period
    ? byPeriod(folder, fields, period)
    : partition && byValues(folder, fields, inFolders);
  const stored = Object.entries(columns).filter(([name]) => !inFolders.includes(name));
  const by = period ? `${period.by} of ${period.column}` : inFolders.join(", ");
  return {
    fields,
    inFolders,
    format: formatOf(fieldsOf(Object.fromEntries(stored), folder, unit), folder),
    partitionOf,
    signature: `a Parquet table (${describeColumns(fields)})${by && ` by ${by}`}`,
  };
}

function byPeriod(
  folder: string,
  columns: readonly Field[],
  { column: name, by }: { column: string; by: Period },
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
    if (Number.isNaN(time)) throw fieldMisfit(column, column.read(record), folder);
    return folderAt(time);
  };
}

function byValues(
  folder: string,
  columns: readonly Field[],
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
  const folderOf = (column: Field, value: unknown): string => {
    const fits = typeof value === "string" || (column.nullable && (value ?? null) === null);
    if (!fits) throw fieldMisfit(column, value, folder);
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
