import { type Column, isInt64, misfit, timestampOf } from "../columns.ts";
import type { TableSpec } from "./spec.ts";

export type Value = string | number | bigint | null;
type Fields = Record<string, unknown>;

/** A record's value for a column, as SQLite takes it. */
export function valueOf(record: Fields, column: Column, table: string): Value {
  const value = record[column.name];
  switch (column.type) {
    case "string":
      if (typeof value === "string") return value;
      break;
    case "double":
      if (typeof value === "number") return value;
      break;
    case "int64":
      if (isInt64(value)) return value;
      break;
    case "timestamp":
      if (!Number.isNaN(timestampOf(value))) return timestampOf(value);
      break;
    case "boolean":
      if (typeof value === "boolean") return Number(value);
      break;
    case "string[]":
      if (Array.isArray(value)) return JSON.stringify(value);
  }
  if (column.nullable && (value === null || value === undefined)) return null;
  throw misfit(column, value, `table ${table}`);
}

/**
 * Records that wait to be written, grouped by the key's first column so that neighbouring rows are
 * written together. A write costs far more than a comparison, so it drops those that would only be
 * overwritten, trimmed or expired.
 */
export class Backlog {
  size = 0;
  readonly #spec: TableSpec;
  readonly #key: Column[];
  readonly #groups = new Map<Value, { records: Fields[]; limit: number }>();
  #newest = -Infinity;

  constructor(spec: TableSpec) {
    this.#spec = spec;
    this.#key = spec.key.map((name) => spec.columns.find((column) => column.name === name)!);
  }

  add(records: readonly Fields[]): void {
    const { table, keepLatest = 32, expire } = this.#spec;
    for (const record of records) {
      const name = valueOf(record, this.#key[0]!, table);
      let group = this.#groups.get(name);
      if (!group) this.#groups.set(name, group = { records: [], limit: 2 * keepLatest });
      if (expire && this.#expiryTime(record) > this.#newest) {
        this.#newest = this.#expiryTime(record);
      }
      this.size++;
      if (group.records.push(record) < group.limit) continue;
      this.size -= group.records.length;
      group.records = this.#needed(group.records);
      this.size += group.records.length;
      group.limit = 2 * Math.max(keepLatest, group.records.length);
    }
  }

  /** Removes the group that has waited longest. Its records are in order of their keys. */
  take(): { name: Value; records: Fields[] } {
    const [name, { records }] = this.#groups.entries().next().value!;
    this.#groups.delete(name);
    this.size -= records.length;
    return { name, records: this.#needed(records) };
  }

  #needed(records: Fields[]): Fields[] {
    const { keepLatest = Infinity, winner, expire } = this.#spec;
    // The sort is stable, so the last of equal keys is still the last written.
    records.sort(this.#compare);
    const needed: Fields[] = [];
    for (let i = records.length - 1, keys = 0; i >= 0; i--) {
      const record = records[i]!;
      const repeat = i + 1 < records.length && this.#compare(record, records[i + 1]!) === 0;
      if (!repeat && ++keys > keepLatest) break;
      if (repeat && winner !== "greatest") continue;
      // Only a row whose time is part of its key can't be replacing one that stays.
      const expired = expire && this.#spec.key.includes(expire.column) &&
        this.#expiryTime(record) < this.#newest - expire.after;
      if (!expired) needed.push(record);
    }
    return needed.reverse();
  }

  /** `NaN` for a record that never expires. */
  #expiryTime(record: Fields): number {
    const { column, only } = this.#spec.expire!;
    return only && record[only.column] !== only.equals ? NaN : timestampOf(record[column]);
  }

  readonly #compare = (a: Fields, b: Fields): number => {
    for (let i = 1; i < this.#key.length; i++) {
      const x = valueOf(a, this.#key[i]!, this.#spec.table)!;
      const y = valueOf(b, this.#key[i]!, this.#spec.table)!;
      if (x === y) continue;
      if (typeof x === "string" || typeof y === "string") return compareText(`${x}`, `${y}`);
      if (x < y || x > y) return x < y ? -1 : 1;
    }
    return 0;
  };
}

/** Orders by code point, as SQLite does, and unlike `<`. */
function compareText(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}
