/**
 * Gathers one column's values in Parquet's plain encoding. Encoding each value as it comes lets its
 * record die young, and is several times as fast as the library's general writer.
 *
 * @module
 */
import { type Column, isInt64, MAX_TIME, misfit, timestampOf } from "../common/columns.ts";
import { writeUtf8 } from "../common/utf8.ts";
import { Levels } from "./levels.ts";

export class ColumnBuffer {
  /** One of each for every value, null and empty list. Required plain columns need none. */
  readonly definitions: Levels;
  readonly repetitions: Levels;
  nulls = 0;
  /** Of numbers. `NaN` when a value can't be compared exactly. */
  min = Infinity;
  max = -Infinity;
  length = 0;
  readonly #table: string;
  #bytes: Uint8Array;
  #view: DataView;
  #booleans = 0;

  /** `spent` is a buffer that has been written out, whose memory this one takes over. */
  constructor(readonly column: Column, table: string, spent?: ColumnBuffer) {
    this.#table = table;
    this.definitions = new Levels(spent?.definitions);
    this.repetitions = new Levels(spent?.repetitions);
    this.#bytes = spent ? spent.#bytes : new Uint8Array(64);
    this.#view = new DataView(this.#bytes.buffer);
  }

  get bytes(): Uint8Array {
    return this.#bytes.subarray(0, this.length);
  }

  /** Adds this column of each row. */
  append(rows: readonly object[]): void {
    const { read, type, nullable } = this.column, list = type === "string[]";
    const isNumeric = type === "double" || type === "int64" || type === "timestamp";
    const done = isNumeric ? this.#addNumbers(rows) : type === "string" ? this.#addTexts(rows) : 0;
    for (let i = done; i < rows.length; i++) {
      const value = read(rows[i]!);
      if (nullable && (value === null || value === undefined)) {
        this.#addNull();
        if (list) this.repetitions.push(0);
        continue;
      }
      if (nullable && !list) this.definitions.push(1);
      if (!this.#add(type, value)) throw misfit(this.column, value, this.#table);
    }
  }

  /** The quick way, for as long as the values are plain numbers that fit. Tells how many it took. */
  #addNumbers(rows: readonly object[]): number {
    const { read, type, nullable } = this.column, { definitions } = this;
    const whole = type !== "double", limit = type === "int64" ? Number.MAX_SAFE_INTEGER : MAX_TIME;
    let at = this.#reserve(8 * rows.length), { min, max } = this, i = 0;
    for (const view = this.#view; i < rows.length; i++) {
      const value = read(rows[i]!);
      if (typeof value !== "number") {
        if (!nullable || (value !== null && value !== undefined)) break;
        this.#addNull();
        continue;
      }
      if (!whole) view.setFloat64(at, value, true);
      else if (Math.floor(value) === value && Math.abs(value) <= limit) setInt64(view, at, value);
      else break;
      if (nullable) definitions.push(1);
      at += 8;
      min = Math.min(min, value);
      max = Math.max(max, value);
    }
    this.length = at;
    this.min = min;
    this.max = max;
    return i;
  }

  /** The same for text. */
  #addTexts(rows: readonly object[]): number {
    const { read, nullable } = this.column;
    let i = 0;
    for (; i < rows.length; i++) {
      const value = read(rows[i]!);
      if (this.#addText(value)) {
        if (nullable) this.definitions.push(1);
      } else if (nullable && (value === null || value === undefined)) this.#addNull();
      else break;
    }
    return i;
  }

  #addNull(): void {
    this.nulls++;
    this.definitions.push(0);
  }

  #add(type: Column["type"], value: unknown): boolean {
    switch (type) {
      case "string":
        return this.#addText(value);
      case "timestamp":
        return this.#addInteger(timestampOf(value));
      case "int64":
        return this.#addInteger(value);
      case "double":
        return this.#addDouble(value);
      case "boolean":
        return this.#addBoolean(value);
      case "string[]":
        return this.#addList(value);
    }
  }

  #addText(text: unknown): boolean {
    if (typeof text !== "string") return false;
    const at = this.#reserve(4 + 3 * text.length) + 4;
    const size = writeUtf8(text, this.#bytes, at);
    this.#view.setUint32(at - 4, size, true);
    this.length = at + size;
    return true;
  }

  #addInteger(value: unknown): boolean {
    if (!isInt64(value)) return false;
    const at = this.#reserve(8);
    if (typeof value === "bigint") {
      this.#view.setBigInt64(at, value, true);
      this.#note(Number.isSafeInteger(Number(value)) ? Number(value) : NaN);
    } else {
      setInt64(this.#view, at, value);
      this.#note(value);
    }
    this.length += 8;
    return true;
  }

  #addDouble(value: unknown): boolean {
    if (typeof value !== "number") return false;
    const at = this.#reserve(8);
    this.#view.setFloat64(at, value, true);
    this.#note(value);
    this.length += 8;
    return true;
  }

  #addBoolean(value: unknown): boolean {
    if (typeof value !== "boolean") return false;
    const bit = this.#booleans++ % 8;
    if (bit === 0) {
      this.#reserve(1);
      this.#bytes[this.length++] = 0;
    }
    if (value) this.#bytes[this.length - 1]! |= 1 << bit;
    return true;
  }

  #addList(list: unknown): boolean {
    if (!Array.isArray(list)) return false;
    const present = this.column.nullable ? 1 : 0;
    this.definitions.push(list.length === 0 ? present : present + 1);
    this.repetitions.push(0);
    for (let i = 0; i < list.length; i++) {
      if (!this.#addText(list[i])) return false;
      if (i === 0) continue;
      this.definitions.push(present + 1);
      this.repetitions.push(1);
    }
    return true;
  }

  #note(value: number): void {
    this.min = Math.min(this.min, value);
    this.max = Math.max(this.max, value);
  }

  /** Makes room, and returns where it starts. */
  #reserve(count: number): number {
    if (this.length + count > this.#bytes.length) {
      const larger = new Uint8Array(Math.max(2 * this.#bytes.length, this.length + count));
      larger.set(this.bytes);
      this.#bytes = larger;
      this.#view = new DataView(larger.buffer);
    }
    return this.length;
  }
}

/** Without a bigint, which would have to be allocated. */
function setInt64(view: DataView, at: number, value: number): void {
  view.setInt32(at, value | 0, true);
  view.setInt32(at + 4, Math.floor(value / 2 ** 32), true);
}
