import { type Buffer, isUtf8 } from "node:buffer";

/** Some of a file's bytes, from which records are cut as text. */
export class Stretch {
  /** One character for each byte. */
  readonly latin1: string;
  readonly #bytes: Buffer;
  readonly #beyondAscii = /[\x80-\xff]/g;
  #asciiEnd = -1;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
    this.latin1 = bytes.toString("latin1");
  }

  /** Decodes a range, or gives `undefined` if it isn't UTF-8. Ranges must come in order. */
  text(start: number, end: number): string | undefined {
    if (this.#asciiEnd < start) {
      this.#beyondAscii.lastIndex = start;
      const found = this.#beyondAscii.test(this.latin1);
      this.#asciiEnd = found ? this.#beyondAscii.lastIndex - 1 : Infinity;
    }
    // Most records are ASCII, and those need no decoding.
    if (end <= this.#asciiEnd) return this.latin1.slice(start, end);
    const text = this.lenientText(start, end);
    return !text.includes("\ufffd") || isUtf8(this.#bytes.subarray(start, end)) ? text : undefined;
  }

  /** Decodes a range, with a replacement character for what isn't UTF-8. */
  lenientText(start: number, end: number): string {
    return this.#bytes.toString("utf8", start, end);
  }
}
