/**
 * Turns DuckDB's values into a few kinds that every format can print without loss.
 *
 * @module
 */
import type * as DuckDB from "@duckdb/node-api";
import { WeirError } from "@weir/flow";

/** A number that a double can't hold, as its digits. */
export class Digits {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

export type Cell = null | boolean | number | bigint | string | Digits | Cell[] | Map<string, Cell>;

const YEAR_10000 = Date.UTC(10_000, 0);

export function cellReader(duckdb: typeof DuckDB): DuckDB.DuckDBValueConverter<Cell> {
  const { DuckDBTypeId: Id } = duckdb;
  const cellOf = (value: DuckDB.DuckDBValue, type?: DuckDB.DuckDBType): Cell => {
    if (value === null) return null;
    if (typeof value !== "object") {
      return type?.typeId === Id.FLOAT ? shortestSingle(value as number) : value;
    }
    if (value instanceof duckdb.DuckDBTimestampTZValue && value.micros % 1000n === 0n) {
      // A lake's times are all of this kind, and DuckDB's own way to print them is slow.
      const time = Number(value.micros / 1000n);
      if (time >= 0 && time < YEAR_10000) {
        return new Date(time).toISOString().replace(/\.?0*Z/, "Z");
      }
    }
    if (value instanceof duckdb.DuckDBDecimalValue) return new Digits(String(value));
    if (value instanceof duckdb.DuckDBListValue || value instanceof duckdb.DuckDBArrayValue) {
      return value.items.map((item) => cellOf(item, (type as DuckDB.DuckDBListType)?.valueType));
    }
    if (value instanceof duckdb.DuckDBStructValue) {
      const struct = type?.typeId === Id.STRUCT ? type : undefined;
      // DuckDB's client hands fields over by name, so of nameless ones only the last arrives.
      if (struct && struct.entryCount > Object.keys(value.entries).length) {
        throw new WeirError(
          "Cannot print a value such as (a, b). Drop the brackets, or name its fields: {a: a, b: b}",
        );
      }
      return new Map(
        Object.entries(value.entries)
          .map(([name, item]) => [name, cellOf(item, struct?.typeForEntry(name))]),
      );
    }
    if (value instanceof duckdb.DuckDBMapValue) {
      const map = type?.typeId === Id.MAP ? type : undefined;
      return new Map(value.entries.map((entry) => [
        textOf(cellOf(entry.key, map?.keyType)),
        cellOf(entry.value, map?.valueType),
      ]));
    }
    if (value instanceof duckdb.DuckDBUnionValue) return cellOf(value.value);
    if (value instanceof duckdb.DuckDBVariantValue) return cellOf(value.value, value.type);
    if (value instanceof duckdb.DuckDBDateValue && !value.isFinite) {
      return value.days > 0 ? "infinity" : "-infinity";
    }
    const text = String(value), time = /^(\d+-\d\d-\d\d) (\d\d:[\d:.]+)(\+00)?$/.exec(text);
    const isTime = time && !(value instanceof duckdb.DuckDBBlobValue);
    return isTime ? `${time[1]}T${time[2]}${time[3] ? "Z" : ""}` : text;
  };
  return (value, type) => cellOf(value, type);
}

/** Widened to a double, the FLOAT 0.1 would print as 0.10000000149011612. */
function shortestSingle(value: number): number {
  for (let digits = 1; digits <= 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

export function isNumber(cell: Cell): boolean {
  return typeof cell === "number" || typeof cell === "bigint" || cell instanceof Digits;
}

/** Lists and structs are written as JSON. */
export function textOf(cell: Cell): string {
  if (cell === null) return "NULL";
  return typeof cell === "object" ? jsonText(cell) : String(cell);
}

export function jsonText(cell: Cell): string {
  if (typeof cell === "bigint") return String(cell);
  if (cell instanceof Digits) return cell.text;
  if (Array.isArray(cell)) return `[${cell.map(jsonText).join(",")}]`;
  if (!(cell instanceof Map)) return JSON.stringify(cell);
  const fields = Array.from(cell, ([name, item]) => `${JSON.stringify(name)}:${jsonText(item)}`);
  return `{${fields.join(",")}}`;
}
