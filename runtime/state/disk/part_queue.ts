import { ByteWriter } from "../encoding/bytes.ts";
import type { StateDisk } from "./state_disk.ts";

/** Entries that wait, in parts of about one size, of which all but a few may be on the disk. */
export class PartQueue {
  /** The last part. Call {@linkcode wrote} after adding whole entries to it. */
  writer: ByteWriter = new ByteWriter();
  readonly #partBytes: number;
  readonly #disk: StateDisk | undefined;
  readonly #inMemory: number;
  /** The oldest first. A number is the id of shelved bytes. */
  readonly #parts: (Uint8Array | number)[] = [];

  /** With a disk, no more than `inMemory` full parts stay in memory. */
  constructor(partBytes: number, disk?: StateDisk, inMemory: number = 0) {
    this.#partBytes = partBytes;
    this.#disk = disk;
    this.#inMemory = inMemory;
  }

  get hasFullPart(): boolean {
    return this.#parts.length > 0;
  }

  /** What it takes in memory, if its full parts are all on the disk. */
  get bufferedBytes(): number {
    return this.writer.bytes.length;
  }

  /** Gives that memory back. */
  shelveRest(): void {
    if (this.writer.length > 0) this.#cut();
    this.writer = new ByteWriter();
  }

  wrote(): void {
    if (this.writer.length >= this.#partBytes) this.#cut();
  }

  add(entries: Uint8Array, start: number = 0, end: number = entries.length): void {
    // Passing through the writer would leave that as large.
    if (end - start >= this.#partBytes && this.#disk !== undefined && this.#inMemory === 0) {
      if (this.writer.length > 0) this.#cut();
      return void this.#parts.push(this.#disk.shelve(entries.subarray(start, end)));
    }
    this.writer.copy(entries, start, end);
    this.wrote();
  }

  *takeFull(): Generator<Uint8Array> {
    for (let part; (part = this.#parts.shift()) !== undefined;) {
      yield typeof part === "number" ? this.#disk!.unshelve(part) : part;
    }
  }

  *takeAll(): Generator<Uint8Array> {
    while (this.hasFullPart || this.writer.length > 0) {
      yield* this.takeFull();
      const rest = this.writer.content.slice();
      this.writer.length = 0;
      if (rest.length > 0) yield rest;
    }
  }

  discard(): void {
    for (const part of this.#parts.splice(0)) {
      if (typeof part === "number") this.#disk!.delete(part);
    }
    this.writer.length = 0;
  }

  #cut(): void {
    const { writer } = this, parts = this.#parts;
    const shelves = this.#disk !== undefined && parts.length >= this.#inMemory;
    parts.push(shelves ? this.#disk.shelve(writer.content) : writer.content.slice());
    writer.length = 0;
  }
}
