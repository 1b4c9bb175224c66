import { Buffer } from "node:buffer";
import { gunzipSync, zstdDecompressSync } from "node:zlib";
import lz4 from "lz4js";
import snappy from "snappyjs";

/** Java's clients frame snappy blocks after this mark and two versions. Others send one bare block. */
const XERIAL_MARK = Buffer.from("\x82SNAPPY\0", "latin1"), XERIAL_HEADER_BYTES = 16;

function unsnappy(bytes: Buffer): Buffer {
  if (!bytes.subarray(0, XERIAL_MARK.length).equals(XERIAL_MARK)) return snappy.uncompress(bytes);
  const blocks: Buffer[] = [];
  for (let at = XERIAL_HEADER_BYTES; at < bytes.length;) {
    const start = at + 4;
    at = start + bytes.readUInt32BE(at);
    blocks.push(snappy.uncompress(bytes.subarray(start, at)));
  }
  return Buffer.concat(blocks);
}

function unlz4(bytes: Buffer): Buffer {
  const { buffer, byteOffset, length }: Uint8Array = lz4.decompress(bytes);
  return Buffer.from(buffer, byteOffset, length);
}

/** By the number in a batch's attributes. */
export const DECOMPRESSORS: ((bytes: Buffer) => Buffer)[] = [
  (bytes) => bytes,
  (bytes) => gunzipSync(bytes),
  unsnappy,
  unlz4,
  (bytes) => zstdDecompressSync(bytes),
];
