/**
 * Turns records into documents in which all that they hold stays data.
 *
 * @module
 */
import { preview, WeirError } from "../../runtime/failures/errors.ts";
import { isInt64 } from "../common/columns.ts";
import { jsonOf } from "../common/json.ts";
import type { CollectionSpec } from "./spec.ts";

/** MongoDB takes 100 levels. Deeper parts are stored as JSON text. */
const MAX_DEPTH = 90;
/** What the server would take for an operator or a path, or the driver for one of its own classes. */
const SPECIAL = /^\$|\.|\0|^_(?=bsontype$)|%(?=25|24|2E|00|5F)/g;

/** Escapes as URLs do, so that no two names become one. */
function fieldName(name: string): string {
  return name.toWellFormed().replace(
    SPECIAL,
    (character) => `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`,
  );
}

function fieldsOf(value: object, depth: number): Map<string, unknown> {
  const fields = new Map<string, unknown>();
  for (const [name, part] of value instanceof Map ? value : Object.entries(value)) {
    if (part !== undefined) fields.set(fieldName(String(name)), valueOf(part, depth + 1));
  }
  return fields;
}

function valueOf(value: unknown, depth: number): unknown {
  if (typeof value === "bigint") return isInt64(value) ? value : String(value);
  if (typeof value !== "object" || value === null) return value ?? null;
  if (value instanceof Date || value instanceof Uint8Array) return value;
  if (depth >= MAX_DEPTH) return jsonOf(value);
  if (!Array.isArray(value) && !(value instanceof Set)) return fieldsOf(value, depth);
  return Array.from(value, (item) => valueOf(item, depth + 1));
}

/** A record's fields, and the `_id` that its key makes. */
export function documentOf(
  record: object,
  { key, what }: CollectionSpec,
): { id: unknown; fields: Map<string, unknown> } {
  const fields = fieldsOf(record, 0);
  const parts = key.map((name): [string, unknown] => {
    const value = fields.get(fieldName(name));
    const plain = typeof value === "object"
      ? value instanceof Date && !isNaN(+value)
      : value !== undefined;
    if (plain) return [fieldName(name), value];
    throw new WeirError(
      `Cannot write ${what}: its key "${name}" takes text, a number or a Date, but got ${
        preview(value)
      }. Convert it first`,
    );
  });
  if (fields.has("_id") && key.join() !== "_id") fields.set("%5Fid", fields.get("_id"));
  fields.delete("_id");
  return { id: parts.length === 1 ? parts[0]![1] : new Map(parts), fields };
}
