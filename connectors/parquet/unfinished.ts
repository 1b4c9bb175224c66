/**
 * Reads a file that a sink is still writing. It has no footer, so one is made from its pages' headers.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import { deserializeTCompactProtocol } from "hyparquet/src/thrift.js";
import type { InputFile } from "../common/input_file.ts";
import { type Field, leavesOf } from "./fields.ts";
import { encodeFooter, type GroupIndex, MAGIC } from "./format.ts";

/** The sink's headers are shorter. */
const HEADER_BYTES = 64;

/** The file's whole row groups as a Parquet file, if it has any. */
export async function withFooter(
  file: InputFile,
  columns: readonly Field[],
): Promise<InputFile | undefined> {
  if (file.size <= MAGIC.length) return undefined;
  const tail = await file.read(new Uint8Array(MAGIC.length), file.size - MAGIC.length);
  if (Buffer.compare(tail, MAGIC) === 0) return file;
  const pages = leavesOf(columns).length, groups: GroupIndex[] = [];
  let length = MAGIC.length;
  for (let group; (group = await groupAt(file, length, pages));) {
    groups.push(group);
    for (const [bytes] of group.chunks) length += bytes;
  }
  if (groups.length === 0) return undefined;
  const footer = encodeFooter(columns, groups);
  return {
    name: file.name,
    size: length + footer.length,
    async read(bytes, offset) {
      const stored = Math.max(0, Math.min(bytes.length, length - offset));
      await file.read(bytes.subarray(0, stored), offset);
      const from = Math.max(0, offset - length);
      bytes.set(footer.subarray(from, from + bytes.length - stored), stored);
      return bytes;
    },
  };
}

/** A group has one page for each leaf. */
async function groupAt(
  file: InputFile,
  offset: number,
  pages: number,
): Promise<GroupIndex | undefined> {
  const group: GroupIndex = { rows: Infinity, chunks: [] };
  while (group.chunks.length < pages) {
    const page = pageOf(await file.read(new Uint8Array(HEADER_BYTES), offset));
    if (!page || (offset += page.bytes) > file.size) return undefined;
    // Only a list can have more values than there are rows.
    group.rows = Math.min(group.rows, page.values);
    group.chunks.push([page.bytes, page.rawBytes, page.values, 0, Infinity, -Infinity]);
  }
  return group;
}

function pageOf(head: Uint8Array): { bytes: number; rawBytes: number; values: number } | undefined {
  const reader = { view: new DataView(head.buffer, 0, head.length), offset: 0 };
  try {
    const { field_2: raw, field_3: stored, field_5: data } = deserializeTCompactProtocol(reader);
    if (!(stored > 0 && data.field_1 > 0)) return undefined;
    return { bytes: reader.offset + stored, rawBytes: reader.offset + raw, values: data.field_1 };
  } catch {
    // The file ends here, or its footer starts.
    return undefined;
  }
}
