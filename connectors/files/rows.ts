/**
 * Turns a record's text into a row. Each function throws the reason for rejecting.
 *
 * @module
 */
// @ts-types="@types/papaparse"
import Papa from "papaparse";
import { messageOf } from "../../runtime/errors.ts";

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
