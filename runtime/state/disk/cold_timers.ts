import type { Key } from "../../records/keys.ts";
import { ByteReader, ByteWriter } from "../encoding/bytes.ts";
import { readKey, writeKey } from "../encoding/value_codec.ts";
import { TimeQueue } from "../time_queue.ts";
import type { StateDisk } from "./state_disk.ts";

/** Reminders are sorted so many at a time, and shelved in chunks of a smaller number. */
const RUN_LENGTH = 16_384, CHUNK_LENGTH = 128;

/**
 * Reminders of when keys on the disk have to come back for their first timer. A reminder is never
 * withdrawn: one that has become wrong costs a read, and does no harm.
 */
export class ColdTimers {
  count = 0;
  readonly #disk: StateDisk;
  readonly #runLength: number;
  /** Those that are yet to be shelved, and those of the chunks whose time has come. */
  readonly #recent = new TimeQueue<Key>();
  readonly #due = new TimeQueue<Key>();
  /** The ids of shelved chunks, by their first time. */
  readonly #chunks = new TimeQueue<number>();

  /** No more than `most` wait in memory to be shelved. */
  constructor(disk: StateDisk, most: number) {
    this.#disk = disk;
    this.#runLength = Math.min(most, RUN_LENGTH);
  }

  get earliest(): number {
    return Math.min(this.#recent.earliest, this.#due.earliest, this.#chunks.earliest);
  }

  add(time: number, key: Key): void {
    this.count++;
    this.#recent.add(time, key);
    if (this.#recent.items.length >= this.#runLength) this.#shelve();
  }

  /** Takes the earliest. */
  take(): Key {
    const { earliest } = this;
    this.count--;
    if (this.#recent.earliest === earliest) return this.#recent.take();
    if (this.#due.earliest !== earliest) {
      const reader = new ByteReader(this.#disk.unshelve(this.#chunks.take()));
      while (reader.at < reader.bytes.length) this.#due.add(reader.double(), readKey(reader));
    }
    return this.#due.take();
  }

  drop(): void {
    for (const id of this.#chunks.items) this.#disk.delete(id);
  }

  #shelve(): void {
    const recent = this.#recent, writer = new ByteWriter();
    for (let first; (first = recent.earliest) < Infinity; writer.length = 0) {
      for (let i = 0; i < CHUNK_LENGTH && recent.earliest < Infinity; i++) {
        writer.double(recent.earliest);
        writeKey(writer, recent.take());
      }
      this.#chunks.add(first, this.#disk.shelve(writer.content));
    }
  }
}
