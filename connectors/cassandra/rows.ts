import { crc32 } from "node:zlib";
import { preview, WeirError } from "../../runtime/failures/errors.ts";
import { type Column, isInt64, misfit, timestampOf } from "../common/columns.ts";
import type { TableSpec } from "./spec.ts";

/** A row that waits to be written. */
export interface Pending {
  /** Text that stands for its partition, and for the rest of its key. */
  partition: string;
  clustering: string;
  values: unknown[];
  ttl?: number;
  bytes: number;
  /** With the winner `"newest"`: its write timestamp, in microseconds. */
  rank?: bigint;
}

/** Makes a function that checks a record and converts its values for the driver. */
export function rowMaker(spec: TableSpec): (record: object, time: number) => Pending {
  const { columns, key, partitionColumns, ttl, winner } = spec;
  const table = `table ${spec.keyspace}.${spec.table}`;
  const indexes = key.map((name) => columns.findIndex((column) => column.name === name));
  const [partition, clustering] = [
    indexes.slice(0, partitionColumns),
    indexes.slice(partitionColumns),
  ];
  return (record, time) => {
    let bytes = 0;
    const values = columns.map((column) => {
      const value = valueOf(column, column.read(record), table);
      bytes += typeof value === "string"
        ? value.length
        : Array.isArray(value)
        ? String(value).length
        : 8;
      return value;
    });
    if (partition.length === 1 && values[partition[0]!] === "") {
      throw new WeirError(
        `Cannot write ${table}: Cassandra takes no empty ${
          preview(key[0])
        }. Filter such records out`,
      );
    }
    return {
      partition: textOf(values, partition),
      clustering: textOf(values, clustering),
      values,
      ttl: ttl?.(record),
      bytes,
      // Cassandra would settle a tie column by column, and so mix two rows.
      rank: winner === "newest"
        ? BigInt(time) * 1000n + BigInt(crc32(JSON.stringify(values)) % 1000)
        : undefined,
    };
  };
}

/** The driver refuses a bigint. */
export function driverInteger(value: number | bigint): number | string {
  return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
}

function textOf(values: readonly unknown[], indexes: readonly number[]): string {
  const only = indexes.length === 1 ? values[indexes[0]!] : undefined;
  if (typeof only === "string" || typeof only === "number") return String(only);
  return JSON.stringify(indexes.map((index) => values[index]));
}

function valueOf(column: Column, value: unknown, table: string): unknown {
  if ((value === null || value === undefined) && column.nullable) return null;
  switch (column.type) {
    case "string":
      if (typeof value === "string") return value.toWellFormed();
      break;
    case "double":
      if (typeof value === "number") return value;
      break;
    case "int64":
      if (isInt64(value)) return driverInteger(value);
      break;
    case "boolean":
      if (typeof value === "boolean") return value;
      break;
    case "timestamp":
      if (!Number.isNaN(timestampOf(value))) return timestampOf(value);
      break;
    case "string[]":
      if (Array.isArray(value) && value.every((item) => typeof item === "string")) return value;
  }
  throw misfit(column, value, table);
}
