import { messageOf } from "../../runtime/failures/errors.ts";

/** JSON with every digit of a bigint, and with maps as objects, sets as lists and bytes in base64. */
export function jsonOf(value: unknown): string {
  return JSON.stringify(value, (_, part) => {
    if (typeof part === "bigint") {
      return (JSON as JSON & { rawJSON(text: string): unknown }).rawJSON(String(part));
    }
    if (part instanceof Uint8Array) return part.toBase64();
    return part instanceof Map ? Object.fromEntries(part) : part instanceof Set ? [...part] : part;
  }) ?? "null";
}

/** The most lists and objects that may lie within each other. */
export const MAX_DEPTH = 100;
/** Parsing a longer text of nothing but brackets would take a hundred times its size in memory. */
const UNCHECKED_LENGTH = 1 << 16;

/** Integers too large for a number become bigints. Throws the reason for rejecting the text. */
export function parseJson(text: string): unknown {
  if (text.length > UNCHECKED_LENGTH) requireShallow(text);
  let row: unknown;
  try {
    row = JSON.parse(text);
  } catch (error) {
    const mended = withoutPythonWords(text).replace(/^\ufeff+/, "");
    if (mended !== text) return parseJson(mended);
    throw new Error(`not valid JSON: ${messageOf(error)}`);
  }
  return hasHugeNumber(row, 1) ? JSON.parse(text, keepDigits) : row;
}

/** The index of the quote that ends a string, or the text's length. */
export function endOfString(text: string, opening: number): number {
  let at = opening + 1;
  for (let code; at < text.length && (code = text.charCodeAt(at)) !== 34; at++) {
    if (code === 92) at++;
  }
  return Math.min(at, text.length);
}

/** Python writes `NaN` for a missing number, which JSON doesn't allow. */
function withoutPythonWords(text: string): string {
  let mended = "", done = 0;
  const words = /"|-?\b(?:NaN|Infinity)\b/g;
  for (let found; (found = words.exec(text));) {
    if (found[0] === '"') words.lastIndex = endOfString(text, found.index) + 1;
    else [mended, done] = [`${mended}${text.slice(done, found.index)}null`, words.lastIndex];
  }
  return mended + text.slice(done);
}

function tooDeep(): Error {
  return new Error(`nested over ${MAX_DEPTH} levels deep`);
}

function requireShallow(text: string): void {
  for (let at = 0, depth = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') at = endOfString(text, at);
    else if (character === "]" || character === "}") depth--;
    else if ((character === "[" || character === "{") && ++depth > MAX_DEPTH) throw tooDeep();
  }
}

function hasHugeNumber(value: unknown, depth: number): boolean {
  if (typeof value === "number") return Math.abs(value) > Number.MAX_SAFE_INTEGER;
  if (typeof value !== "object" || value === null) return false;
  if (depth > MAX_DEPTH) throw tooDeep();
  let found = false;
  // Going through a list by its keys is many times slower.
  if (Array.isArray(value)) {
    for (const part of value) if (hasHugeNumber(part, depth + 1)) found = true;
    return found;
  }
  for (const name in value) {
    const part = value[name as keyof typeof value];
    if (typeof part !== "string" && hasHugeNumber(part, depth + 1)) found = true;
  }
  return found;
}

/** Ids are often written as numbers that a double would round. */
function keepDigits(_name: string, value: unknown, context?: { source?: string }): unknown {
  const rounded = typeof value === "number" && !Number.isSafeInteger(value);
  return rounded && /^-?\d+$/.test(context?.source ?? "") ? BigInt(context!.source!) : value;
}
