import type { Scratch } from "../../runtime/support/scratch.ts";

/** Scratch space for tests, which need no permission to write. */
export class MemoryScratch implements Scratch {
  length = 0;
  #bytes = new Uint8Array();

  append(bytes: Uint8Array): void {
    if (this.length + bytes.length > this.#bytes.length) {
      const larger = new Uint8Array(2 * (this.length + bytes.length));
      larger.set(this.#bytes);
      this.#bytes = larger;
    }
    this.#bytes.set(bytes, this.length);
    this.length += bytes.length;
  }

  read(start: number, end: number): Uint8Array {
    return this.#bytes.subarray(start, end);
  }

  clear(): void {
    this.#bytes = new Uint8Array();
    this.length = 0;
  }
}
