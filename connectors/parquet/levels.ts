import { ByteWriter } from "hyparquet-writer/src/bytewriter.js";
import { writeRleBitPackedHybrid } from "hyparquet-writer/src/encoding.js";

/** A column's definition or repetition levels. In an array they would burden the collector. */
export class Levels {
  length = 0;
  #levels: Uint8Array;

  /** `spent` has been written out, and this one takes over its memory. */
  constructor(spent?: Levels) {
    this.#levels = spent ? spent.#levels : new Uint8Array(16);
  }

  push(level: number): void {
    if (this.length === this.#levels.length) {
      const larger = new Uint8Array(2 * this.length);
      larger.set(this.#levels);
      this.#levels = larger;
    }
    this.#levels[this.length++] = level;
  }

  countBelow(level: number): number {
    let count = 0;
    for (let i = 0; i < this.length; i++) if (this.#levels[i]! < level) count++;
    return count;
  }

  /** Their part of a page, which is empty if there are none. */
  encode(greatest: number): Uint8Array {
    if (this.length === 0) return new Uint8Array(0);
    const writer = new ByteWriter(64), bitWidth = 32 - Math.clz32(greatest);
    writer.appendUint32(0);
    const size = writeRleBitPackedHybrid(writer, this.#levels.subarray(0, this.length), bitWidth);
    writer.view.setUint32(0, size, true);
    return writer.getBytes();
  }
}
