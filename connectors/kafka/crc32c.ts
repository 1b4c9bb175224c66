/** Eight tables, so that eight bytes take one step. kafkajs's goes byte by byte. */
const TABLES = new Int32Array(8 * 256);
for (let index = 0; index < TABLES.length; index++) {
  let bits = index < 256 ? index : TABLES[index - 256]!;
  for (let bit = 0; bit < 8; bit++) bits = bits >>> 1 ^ (bits & 1 ? 0x82f63b78 : 0);
  TABLES[index] = bits;
}

/** The checksum of Kafka's record batches, as a signed integer. */
export function crc32c(bytes: Uint8Array): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let crc = -1, at = 0;
  for (; at + 8 <= bytes.length; at += 8) {
    const low = crc ^ view.getInt32(at, true), high = view.getInt32(at + 4, true);
    crc = TABLES[1792 + (low & 255)]! ^ TABLES[1536 + (low >>> 8 & 255)]! ^
      TABLES[1280 + (low >>> 16 & 255)]! ^ TABLES[1024 + (low >>> 24)]! ^
      TABLES[768 + (high & 255)]! ^ TABLES[512 + (high >>> 8 & 255)]! ^
      TABLES[256 + (high >>> 16 & 255)]! ^ TABLES[high >>> 24]!;
  }
  for (; at < bytes.length; at++) crc = crc >>> 8 ^ TABLES[(crc ^ bytes[at]!) & 255]!;
  return ~crc;
}
