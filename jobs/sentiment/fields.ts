/**
 * Reads the fields of a raw row. Each function throws the reason for rejecting the row. They are
 * plain checks, not a schema, since reasons should speak of tweets and prices.
 *
 * @module
 */
export type Fields = Readonly<Record<string, unknown>>;

export const DAY = 86_400_000;
const DECIMAL = /^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i;

export function fieldsOf(row: unknown): Fields {
  if (typeof row === "object" && row !== null && !Array.isArray(row)) return row as Fields;
  throw new Error("not an object with named fields");
}

export function invalid(name: string, value: unknown, expected: string): Error {
  if (value === undefined || value === null) return new Error(`${name} is missing`);
  const shown = typeof value === "object"
    ? "a list or an object"
    : JSON.stringify(String(value).slice(0, 60));
  return new Error(`${name} must be ${expected}, but is ${shown}`);
}

/** The clock is read again only when a time is past it. */
let latestAllowed = 0;

export function timeField(name: string, value: unknown, parse: (text: string) => number): number {
  const time = typeof value === "string" ? parse(value) : NaN;
  if (Number.isNaN(time)) {
    throw invalid(name, value, "a real ISO 8601 time such as 2021-03-15T14:30:05Z");
  }
  if (time > latestAllowed && time > (latestAllowed = Date.now() + DAY)) {
    throw invalid(name, value, "at most a day in the future");
  }
  return time;
}

/** Text, or a whole number as text. Ids come as both. */
export function optionalText(name: string, value: unknown): string | null {
  if (typeof value === "string") return value === "" ? null : value;
  if (value === undefined || value === null) return null;
  if (typeof value === "bigint" || Number.isSafeInteger(value)) return String(value);
  throw invalid(name, value, "text or a whole number");
}

export function optionalNumber(name: string, value: unknown): number | null {
  if (value === undefined || value === null || value === "") return null;
  const numeric = typeof value === "string" ? DECIMAL.test(value) : typeof value === "number";
  if (numeric && Number.isFinite(Number(value))) return Number(value);
  throw invalid(name, value, "a number such as 1234.5");
}
