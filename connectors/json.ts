import { messageOf } from "../runtime/errors.ts";

/** JSON with every digit of a bigint, and with maps as objects, sets as lists and bytes in base64. */
export function toJson(value: unknown): string {
  return JSON.stringify(value, (_, part) => {
    if (typeof part === "bigint") {
      return (JSON as JSON & { rawJSON(text: string): unknown }).rawJSON(String(part));
    }
    if (part instanceof Uint8Array) return part.toBase64();
    return part instanceof Map ? Object.fromEntries(part) : part instanceof Set ? [...part] : part;
  }) ?? "null";
}

/** Integers too large for a number become bigints. Throws the reason for rejecting the text. */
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
