/**
 * Turns a record's text into a row, and a row into a record. Each throws the reason for rejecting.
 *
 * @module
 */
// @ts-types="@types/papaparse"
import Papa from "papaparse";
import { messageOf, WeirError } from "../../runtime/errors.ts";
import type { Schema } from "./options.ts";

export function parseJson(text: string): unknown {
  let row: unknown;
  try {
    row = JSON.parse(text);
  } catch (error) {
    throw new Error(`not valid JSON: ${messageOf(error)}`);
  }
  return hasHugeNumber(row) ? JSON.parse(text, keepDigits) : row;
}

function hasHugeNumber(value: unknown): boolean {
  if (typeof value === "number") return Math.abs(value) > Number.MAX_SAFE_INTEGER;
  if (typeof value !== "object") return false;
  for (const name in value) {
    const part = value[name as keyof typeof value];
    if (typeof part !== "string" && hasHugeNumber(part)) return true;
  }
  return false;
}

/** Ids are often written as numbers that a double would round. */
function keepDigits(_name: string, value: unknown, context?: { source?: string }): unknown {
  const rounded = typeof value === "number" && !Number.isSafeInteger(value);
  return rounded && /^-?\d+$/.test(context?.source ?? "") ? BigInt(context!.source!) : value;
}

/** Makes a function that splits one row of a table into cells. */
export function cellSplitter(delimiter: string): (text: string) => string[] {
  // Framing has found the row's end already, so no character here ends it.
  const parser = new Papa.Parser({ delimiter, newline: "\n" });
  return (text) =>
    text.includes('"') ? parser.parse(text, 0, false).data[0] : text.split(delimiter);
}

/** Makes a function from a row of a table to an object. `fields` has a name for each column. */
export function tableParser(
  delimiter: string,
  fields: readonly string[],
): (text: string) => unknown {
  const split = cellSplitter(delimiter);
  return (text) => {
    const cells = split(text);
    const surplus = cells.length > fields.length && cells.slice(fields.length).some(Boolean);
    if (surplus || cells.length < fields.length) {
      throw new Error(`${cells.length} cells where the header has ${fields.length}`);
    }
    const row: Record<string, string> = {};
    for (let i = 0; i < fields.length; i++) if (cells[i]) row[fields[i]!] = cells[i]!;
    return row;
  };
}

export function checkerOf<T>(schema: Schema<T>): (row: unknown) => T {
  if (typeof schema === "function" && !("~standard" in schema)) return schema;
  const standard = (schema as Exclude<Schema<T>, (row: unknown) => T>)?.["~standard"];
  if (!standard) {
    throw new WeirError(
      "A file source needs a schema or a function after its path, such as z.object({ … })",
    );
  }
  return (row) => {
    const verdict = standard.validate(row);
    if (verdict instanceof Promise) throw new WeirError("A file source's schema must not be async");
    if (!verdict.issues) return verdict.value;
    const { message, path = [] } = verdict.issues[0]!;
    const field = path.map((part) => String(typeof part === "object" ? part.key : part)).join(".");
    throw new Error(field ? `${field}: ${message}` : message);
  };
}
