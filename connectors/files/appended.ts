/**
 * Files that have grown since a run finished with them.
 *
 * @module
 */
import { crc32 } from "node:zlib";
import type { ConnectorContext } from "../../runtime/contracts/connector.ts";
import type { Input } from "../../runtime/contracts/source.ts";
import { inputFile } from "../common/input_file.ts";
import { versionFrom } from "../common/listing.ts";
import { isS3 } from "../common/s3/location.ts";
import { ReadBuffer } from "./content.ts";
import type { Place } from "./framing/framer.ts";
import type { TextFile } from "./text_file.ts";

const BLOCK_BYTES = 1 << 18;

/** Whether a file starts with all that it was before. An object in a bucket has no such checksum. */
export async function hasGrown(
  before: Input,
  now: Input,
  context: ConnectorContext,
): Promise<boolean> {
  const size = parseInt(before.version), buffer = new ReadBuffer();
  if (isS3(now.name) || parseInt(now.version) <= size) return false;
  const file = inputFile(now, context);
  let checksum = 0;
  for (let offset = 0; offset < size; offset += BLOCK_BYTES) {
    checksum = crc32(
      await file.read(buffer.take(Math.min(BLOCK_BYTES, size - offset)), offset),
      checksum,
    );
  }
  return versionFrom(size, checksum) === before.version;
}

/**
 * Where the records start that lie beyond a file's first `length` bytes. Nothing if one lies across
 * that place, or if the content's offsets aren't the file's.
 */
export async function placeAfter(
  file: TextFile,
  length: number,
  fileBytes: number,
): Promise<Place | undefined> {
  const { content } = file;
  if (!content.seekable || (await content.read(fileBytes - 1, 1)).length === 0) return undefined;
  let place = file.start;
  for await (const cut of file.cuts(place, { size: BLOCK_BYTES, buffer: new ReadBuffer() })) {
    const { offset } = cut.from;
    if (offset >= length) return cut.from;
    if (cut.next.offset > length && cut.oversized) return undefined;
    for (const framer = file.framerOf(cut); cut.next.offset > length;) {
      const before = { offset: offset + framer.next, line: framer.nextLine, within: framer.within };
      if (!framer.advance()) break;
      if (offset + framer.start >= length) return before;
      if (offset + framer.end > length) return undefined;
    }
    place = cut.next;
  }
  return place;
}
