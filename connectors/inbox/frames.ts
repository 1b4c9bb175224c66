/**
 * The inbox's format, version 1. A segment is a series of frames, each of which is one durable write:
 * its length, its CRC-32, the time, and its entries. Numbers have their low end first. Zeros may follow the last frame.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";

/** What one request or one call to `send` brought. */
export interface Entry {
  /** JSON or JSON Lines as they were posted, or a list in V8's serialization format. */
  encoding: typeof ENCODINGS[number];
  /** Its idempotency key, or empty text. */
  key: string;
  body: Uint8Array;
}

export interface Frame {
  /** In epoch milliseconds. */
  time: number;
  entries: Entry[];
}

const ENCODINGS = ["text", "values"] as const;
/** The length of what follows these bytes, and its checksum. */
export const HEADER_BYTES = 8;
const TIME_BYTES = 8;
/** Its encoding in a byte, and the lengths of its key in two and of its body in four. */
const ENTRY_BYTES = 7;

export function bytesOf({ key, body }: Entry): number {
  return ENTRY_BYTES + Buffer.byteLength(key) + body.length;
}

export function encodeFrame({ time, entries }: Frame): Buffer {
  const length = entries.reduce((sum, entry) => sum + bytesOf(entry), TIME_BYTES);
  const bytes = Buffer.allocUnsafe(HEADER_BYTES + length);
  let at = bytes.writeDoubleLE(time, HEADER_BYTES);
  for (const { encoding, key, body } of entries) {
    const keyBytes = key === "" ? 0 : bytes.write(key, at + ENTRY_BYTES);
    bytes[at] = ENCODINGS.indexOf(encoding);
    bytes.writeUInt16LE(keyBytes, at + 1);
    bytes.writeUInt32LE(body.length, at + 3);
    bytes.set(body, at += ENTRY_BYTES + keyBytes);
    at += body.length;
  }
  bytes.writeUInt32LE(length, 0);
  bytes.writeUInt32LE(crc32(bytes.subarray(HEADER_BYTES)), 4);
  return bytes;
}

/** Where the frame at an offset says that it ends, or `Infinity` if even its header is cut off. */
export function endOfFrame(bytes: Buffer, at: number): number {
  return at + HEADER_BYTES > bytes.length ? Infinity : at + HEADER_BYTES + bytes.readUInt32LE(at);
}

/** The frame at an offset, if it is whole and sound. */
export function decodeFrame(bytes: Buffer, start: number): Frame | undefined {
  const end = endOfFrame(bytes, start), entries: Entry[] = [];
  if (end > bytes.length || end < start + HEADER_BYTES + TIME_BYTES) return undefined;
  if (crc32(bytes.subarray(start + HEADER_BYTES, end)) !== bytes.readUInt32LE(start + 4)) {
    return undefined;
  }
  for (let at = start + HEADER_BYTES + TIME_BYTES; at < end;) {
    const keyStart = at + ENTRY_BYTES, bodyStart = keyStart + bytes.readUInt16LE(at + 1);
    const encoding = ENCODINGS[bytes[at]!]!;
    const key = keyStart === bodyStart ? "" : bytes.toString("utf8", keyStart, bodyStart);
    entries.push({
      encoding,
      key,
      body: bytes.subarray(bodyStart, at = bodyStart + bytes.readUInt32LE(at + 3)),
    });
  }
  return { time: bytes.readDoubleLE(start + HEADER_BYTES), entries };
}
