import { type Buffer, isUtf8 } from "node:buffer";

/** Some of an input's bytes, from which records are cut as text. */
export class ByteChunk {
  /** One character for each byte. */
  readonly latin1: string;
  readonly #bytes: Buffer;
  readonly #view: DataView;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.latin1 = bytes.toString("latin1");
  }

  /** Decodes a range, or gives `undefined` if it isn't UTF-8. */
  text(start: number, end: number): string | undefined {
    // Most records are ASCII, and those need no decoding.
    if (this.#isAscii(start, end)) return this.latin1.slice(start, end);
    const text = this.lenientText(start, end);
    return !text.includes("\ufffd") || isUtf8(this.#bytes.subarray(start, end)) ? text : undefined;
  }

  /** Decodes a range, with a replacement character for what isn't UTF-8. */
  lenientText(start: number, end: number): string {
    return this.#bytes.toString("utf8", start, end);
  }

  #isAscii(start: number, end: number): boolean {
    const view = this.#view;
    let at = start, bits = 0;
    for (; at + 8 <= end; at += 8) bits |= view.getInt32(at, true) | view.getInt32(at + 4, true);
    for (; at < end; at++) bits |= view.getUint8(at);
    return (bits & 0x80808080) === 0;
  }
}
