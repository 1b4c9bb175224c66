/**
 * Kafka's record batches, in the format that brokers have stored since version 0.11.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import { WeirError } from "../../runtime/failures/errors.ts";
import { ByteChunk } from "../common/byte_chunk.ts";
import { DECOMPRESSORS } from "./codecs.ts";
import { crc32c } from "./crc32c.ts";
import type { Fetched } from "./protocol.ts";
import type { Content } from "./schemas/codec.ts";
import { HEADER_BYTES } from "./schemas/framing.ts";

/** Where each field of a batch's header is. */
const LENGTH = 8,
  MAGIC = 16,
  CHECKSUM = 17,
  ATTRIBUTES = 21,
  LAST_DELTA = 23,
  FIRST_TIME = 27,
  LAST_TIME = 35;
const PRODUCER = 43, COUNT = 57, RECORDS = 61;
/** The bits of its attributes. */
const CODEC = 7, APPEND_TIME = 8, TRANSACTIONAL = 16, CONTROL = 32;

/** The batches of one reply. */
export interface Log {
  /** Those with committed messages, which may start before the offset that was asked for. */
  batches: Buffer[];
  /** The offset to ask for next, if the reply held any batch at all. */
  next: number | undefined;
  /** Where the partition's settled messages ended when the broker replied. */
  stable: number;
  /** Where all its messages ended then. That is further while a transaction is open. */
  end: number;
}

/** Leaves out aborted batches and the markers that end transactions. */
export function committed({ source, batches: bytes, aborted, stable, end: last }: Fetched): Log {
  const starts = aborted.toSorted((a, b) => b.offset - a.offset);
  const aborting = new Set<bigint>();
  const log: Log = { batches: [], next: undefined, stable, end: last };
  for (let at = 0; bytes && at + LENGTH + 4 <= bytes.length;) {
    const end = at + LENGTH + 4 + bytes.readInt32BE(at + LENGTH);
    if (end > bytes.length) break;
    const batch = bytes.subarray(at, at = end);
    if (batch[MAGIC] !== 2) throw new Error("its messages have a format from before Kafka 0.11");
    if (crc32c(batch.subarray(ATTRIBUTES)) !== batch.readInt32BE(CHECKSUM)) {
      throw new WeirError(
        `Cannot read ${source}: the batch at offset ${
          batch.readBigInt64BE(0)
        } fails its checksum. ` +
          "If that lasts, the leader's copy is damaged, so make another replica the leader",
        { retry: true },
      );
    }
    log.next = Number(batch.readBigInt64BE(0)) + batch.readInt32BE(LAST_DELTA) + 1;
    while (starts.length > 0 && starts.at(-1)!.offset < log.next) {
      aborting.add(starts.pop()!.producer);
    }
    const attributes = batch.readInt16BE(ATTRIBUTES), producer = batch.readBigInt64BE(PRODUCER);
    if (attributes & CONTROL) {
      const marker = new Messages(batch);
      if (marker.advance() && marker.key()!.readInt16BE(2) === 0) aborting.delete(producer);
    } else if (!(attributes & TRANSACTIONAL && aborting.has(producer))) {
      log.batches.push(batch);
    }
  }
  return log;
}

/** Steps through the messages of a batch, and makes no object for any. */
export class Messages {
  offset = -1;
  /** In epoch milliseconds. */
  timestamp = 0;
  readonly #bytes: Buffer;
  readonly #firstOffset: number;
  readonly #firstTime: number;
  /** The broker's time, on a topic where it overrides the producers'. */
  readonly #appendTime: number | undefined;
  #chunk: ByteChunk | undefined;
  #left: number;
  #at = 0;
  #end = 0;
  /** A length of -1 stands for null. */
  #keyStart = 0;
  #keyLength = -1;
  #valueStart = 0;
  #valueLength = -1;

  constructor(batch: Buffer) {
    const attributes = batch.readInt16BE(ATTRIBUTES),
      decompress = DECOMPRESSORS[attributes & CODEC];
    if (!decompress) throw new Error(`its compression, number ${attributes & CODEC}, is unknown`);
    this.#left = batch.readInt32BE(COUNT);
    this.#bytes = this.#left > 0 ? decompress(batch.subarray(RECORDS)) : Buffer.alloc(0);
    this.#firstOffset = Number(batch.readBigInt64BE(0));
    this.#firstTime = Number(batch.readBigInt64BE(FIRST_TIME));
    this.#appendTime = attributes & APPEND_TIME
      ? Number(batch.readBigInt64BE(LAST_TIME))
      : undefined;
  }

  /** Moves to the next message, and tells whether there is one. */
  advance(): boolean {
    if (this.#left-- <= 0) return false;
    this.#at = this.#end;
    const length = this.#varint();
    this.#end = this.#at++ + length;
    if (!(length > 0 && this.#end <= this.#bytes.length)) throw new Error("a batch is damaged");
    const time = this.#firstTime + this.#varint();
    this.timestamp = this.#appendTime ?? time;
    this.offset = this.#firstOffset + this.#varint();
    this.#keyLength = this.#varint();
    this.#keyStart = this.#at;
    this.#at += Math.max(0, this.#keyLength);
    this.#valueLength = this.#varint();
    this.#valueStart = this.#at;
    return true;
  }

  get isTombstone(): boolean {
    return this.#valueLength < 0;
  }

  key(): Buffer | null {
    return this.#slice(this.#keyStart, this.#keyLength);
  }

  value(): Buffer | null {
    return this.#slice(this.#valueStart, this.#valueLength);
  }

  /** The id of the value's schema, if it is framed for a registry. No JSON starts with a zero. */
  get schemaId(): number | undefined {
    const isFramed = this.#valueLength >= HEADER_BYTES && this.#bytes[this.#valueStart] === 0;
    return isFramed ? this.#bytes.readInt32BE(this.#valueStart + 1) : undefined;
  }

  /** What follows that id. */
  content(): Content {
    const bytes = this.#bytes, start = this.#valueStart;
    return {
      bytes,
      chunk: this.#chunk ??= new ByteChunk(bytes),
      start: start + HEADER_BYTES,
      end: start + this.#valueLength,
    };
  }

  /** The value as text, or `undefined` if it isn't UTF-8. */
  text(): string | undefined {
    this.#chunk ??= new ByteChunk(this.#bytes);
    return this.#chunk.text(this.#valueStart, this.#valueStart + this.#valueLength);
  }

  headers(): [string, Buffer | null][] {
    this.#at = this.#valueStart + Math.max(0, this.#valueLength);
    const field = (): Buffer | null => {
      const length = this.#varint(), start = this.#at;
      this.#at += Math.max(0, length);
      return this.#slice(start, length);
    };
    return Array.from({ length: this.#varint() }, () => [String(field()), field()]);
  }

  #slice(start: number, length: number): Buffer | null {
    return length < 0 ? null : this.#bytes.subarray(start, start + length);
  }

  /** Seven bits to a byte, with the sign in the lowest. Times need more than 32 bits. */
  #varint(): number {
    let byte = this.#bytes[this.#at++]!, size = (byte & 127) >> 1;
    const negative = byte & 1;
    for (let unit = 64; byte >= 128; unit *= 128) {
      size += ((byte = this.#bytes[this.#at++]!) & 127) * unit;
    }
    return negative ? -size - 1 : size;
  }
}
