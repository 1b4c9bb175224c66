/**
 * A packed batch as bytes, for this process alone: a header, the columns, and the numbers. The
 * columns are JSON where that loses nothing, since Deno's serializer keeps all that it has seen
 * alive until the next full collection.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import { deserialize, serialize } from "node:v8";
import type { Column } from "./columns.ts";
import type { PackedBatch } from "./packing.ts";

/** One byte says whether the columns are JSON, and four say how long they are. */
const HEADER_BYTES = 5;

export function toBytes({ numbers, ...rest }: PackedBatch): Uint8Array {
  const isJson = fitsJson(rest.column), header = Buffer.alloc(HEADER_BYTES);
  const columns = isJson ? Buffer.from(JSON.stringify(rest)) : serialize(rest);
  header.writeUInt8(Number(isJson), 0);
  header.writeUInt32LE(columns.length, 1);
  return Buffer.concat([header, columns, new Uint8Array(numbers)]);
}

/** The batch shares no memory with the bytes. */
export function fromBytes({ buffer, byteOffset, length }: Uint8Array): PackedBatch {
  const bytes = Buffer.from(buffer, byteOffset, length), end = HEADER_BYTES + bytes.readUInt32LE(1);
  const rest = bytes[0] === 1
    ? JSON.parse(bytes.toString("utf8", HEADER_BYTES, end))
    : deserialize(new Uint8Array(bytes.subarray(HEADER_BYTES, end)));
  return { ...rest, numbers: new Uint8Array(bytes.subarray(end)).buffer };
}

function fitsJson(column: Column): boolean {
  if ("fields" in column) return column.fields.every(fitsJson);
  return column.kind !== "values" ||
    column.values.every((value) =>
      value === null || typeof value === "string" || typeof value === "boolean" ||
      (Number.isFinite(value) && !Object.is(value, -0))
    );
}
