/**
 * Packs a batch into columns for another thread. Structured cloning spends most of its time on
 * objects and their property names, so records of one shape are taken apart: all numbers go into
 * one buffer, each column of text into one string, and what has no regular shape is left to be
 * cloned. Checkpoints store packed batches, so their form is part of the checkpoint format.
 *
 * @module
 */
import type { Batch } from "../batch.ts";
import { compile, literalProperty } from "../compile.ts";

type Column =
  /** The offset of the values in the packed numbers. */
  | number
  | { kind: "values"; values: readonly unknown[] }
  /** `lengths` is the offset of each string's length in the packed numbers. */
  | { kind: "strings"; text: string; lengths: number }
  | { kind: "objects"; names: string[]; fields: Column[] }
  | { kind: "tuples"; fields: Column[] };

export interface PackedBatch {
  length: number;
  /**
   * Doubles: the times, the origins, and then each column of numbers. It isn't a typed array,
   * because Deno visits each element of one when it receives a message.
   */
  numbers: ArrayBuffer;
  column: Column;
}

/** Deeper values are cloned, which also handles cycles. */
const MAX_DEPTH = 4;
const MAX_FIELDS = 64;
/** Longer text is cloned, since one string that is kept would keep its whole column alive. */
const MAX_JOINED_LENGTH = 1024;
/** In place of a length: the same string as the one before. */
const REPEAT = -1;
/** Fewer records are quicker to clone than to take apart. */
const MIN_RECORDS = 4;

let scratch = new Float64Array(1 << 14);
let used = 0;

export function pack({ values, times, origins }: Batch): PackedBatch {
  used = 0;
  reserve(2 * values.length);
  scratch.set(times, 0);
  scratch.set(origins, values.length);
  used = 2 * values.length;
  const column = packColumn(values, values.length < MIN_RECORDS ? MAX_DEPTH : 0);
  return { length: values.length, numbers: scratch.buffer.slice(0, 8 * used), column };
}

export function unpack(batch: PackedBatch): Batch {
  const { times, origins } = stampsOf(batch);
  return {
    values: unpackColumn(batch.column, new Float64Array(batch.numbers), batch.length),
    times,
    origins,
  };
}

export function stampsOf({ length, numbers }: PackedBatch): Omit<Batch, "values"> {
  return {
    times: new Float64Array(numbers, 0, length),
    origins: new Float64Array(numbers, 8 * length, length),
  };
}

function reserve(count: number): void {
  if (used + count <= scratch.length) return;
  const larger = new Float64Array(2 * (used + count));
  larger.set(scratch);
  scratch = larger;
}

function packColumn(values: readonly unknown[], depth: number): Column {
  const first = values[0];
  let column: Column | undefined;
  if (typeof first === "number") column = packNumbers(values);
  else if (typeof first === "string") column = packStrings(values);
  else if (depth >= MAX_DEPTH) column = undefined;
  else if (Array.isArray(first)) column = packTuples(values, first.length, depth);
  else if (isPlainObject(first)) column = packObjects(values, Object.keys(first), depth);
  return column ?? { kind: "values", values };
}

function packNumbers(values: readonly unknown[]): Column | undefined {
  reserve(values.length);
  const start = used;
  const target = scratch;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (typeof value !== "number") return undefined;
    target[start + i] = value;
  }
  used += values.length;
  return start;
}

function packStrings(values: readonly unknown[]): Column | undefined {
  reserve(values.length);
  const lengths = used, target = scratch, parts: string[] = [];
  for (let i = 0, last: unknown; i < values.length; last = values[i++]) {
    const value = values[i];
    if (typeof value !== "string" || value.length > MAX_JOINED_LENGTH) return undefined;
    target[lengths + i] = value === last ? REPEAT : value.length;
    if (value !== last) parts.push(value);
  }
  used += values.length;
  return { kind: "strings", text: parts.join(""), lengths };
}

function unpackStrings(text: string, lengths: Float64Array): string[] {
  const strings: string[] = [];
  for (let i = 0, at = 0, last = ""; i < lengths.length; i++) {
    strings.push(lengths[i] === REPEAT ? last : last = text.slice(at, at += lengths[i]!));
  }
  return strings;
}

function packTuples(values: readonly unknown[], width: number, depth: number): Column | undefined {
  if (width > MAX_FIELDS) return undefined;
  const fields = Array.from({ length: width }, (): unknown[] => []);
  for (const tuple of values) {
    if (!Array.isArray(tuple) || tuple.length !== width) return undefined;
    for (let field = 0; field < width; field++) fields[field]!.push(tuple[field]);
  }
  return { kind: "tuples", fields: fields.map((field) => packColumn(field, depth + 1)) };
}

function packObjects(
  values: readonly unknown[],
  names: string[],
  depth: number,
): Column | undefined {
  if (names.length > MAX_FIELDS) return undefined;
  const fields = names.map((): unknown[] => []);
  for (const record of values) {
    if (!isPlainObject(record)) return undefined;
    let field = 0;
    for (const name in record) {
      if (name !== names[field]) return undefined;
      fields[field++]!.push(record[name]);
    }
    if (field !== names.length) return undefined;
  }
  return { kind: "objects", names, fields: fields.map((field) => packColumn(field, depth + 1)) };
}

function isPlainObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && value.constructor === Object;
}

type Builder = (numbers: Float64Array, lists: unknown[], length: number) => unknown[];

const builders = new Map<string, Builder>();
/** Records whose property names are data would otherwise have code compiled without end. */
const MAX_BUILDERS = 256;

function unpackColumn(column: Column, numbers: Float64Array, length: number): readonly unknown[] {
  if (typeof column !== "number" && column.kind === "values") return column.values;
  const lists: unknown[] = [];
  const expression = expressionFor(column, { numbers, length }, lists);
  let build = builders.get(expression);
  if (!build) {
    if (builders.size === MAX_BUILDERS) return assemble(column, numbers, length);
    build = compile<Builder>(
      {},
      `return (numbers, lists, length) => {
        const records = [];
        for (let i = 0; i < length; i++) records.push(${expression});
        return records;
      };`,
    );
    builders.set(expression, build);
  }
  return build(numbers, lists, length);
}

/** A column's values, without compiling anything. For objects and tuples that is slower. */
function assemble(column: Column, numbers: Float64Array, length: number): readonly unknown[] {
  if (typeof column === "number") return Array.from(numbers.subarray(column, column + length));
  if (column.kind === "values") return column.values;
  if (column.kind === "strings") {
    return unpackStrings(column.text, numbers.subarray(column.lengths, column.lengths + length));
  }
  const fields = column.fields.map((field) => assemble(field, numbers, length));
  return Array.from(
    { length },
    (_, i) =>
      column.kind === "tuples"
        ? fields.map((field) => field[i])
        : Object.fromEntries(fields.map((field, at) => [column.names[at], field[i]])),
  );
}

/** Source text for the `i`-th value of a column. */
function expressionFor(
  column: Column,
  batch: { numbers: Float64Array; length: number },
  lists: unknown[],
): string {
  const { numbers, length } = batch;
  if (typeof column === "number") return `numbers[${column / length} * length + i]`;
  if (column.kind === "values" || column.kind === "strings") {
    return `lists[${lists.push(assemble(column, numbers, length)) - 1}][i]`;
  }
  const fields = column.fields.map((field) => expressionFor(field, batch, lists));
  if (column.kind === "tuples") return `[${fields.join()}]`;
  return `{${fields.map((field, i) => literalProperty(column.names[i]!, field)).join()}}`;
}
