/**
 * A line is a stream of bytes, with each item after its length. It is cut into numbered messages.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import { constants, zstdCompressSync, zstdDecompressSync } from "node:zlib";

export type KafkaNetwork = {
  /** Drawn at random, since Kafka forgets an empty group, and then uses its numbers again. */
  id: number;
  /** The partition of its first end. */
  first: number;
  /** By end: where its partition ended before the network was made. */
  offsets: number[];
};

/** What a message's key says. */
export interface Header {
  generation: number;
  network: number;
  sender: number;
  sequence: number;
  /** The size of its value before compression, or 0 if it isn't compressed. */
  plainBytes: number;
}

export interface Message {
  key: Buffer;
  value: Buffer;
}

const KEY_BYTES = 20, LENGTH_BYTES = 4;
const LEAST_TO_COMPRESS = 1024;

export function headerOf(key: Buffer | null): Header | undefined {
  if (key?.length !== KEY_BYTES) return undefined;
  return {
    generation: key.readInt32BE(0),
    network: key.readInt32BE(4),
    sender: key.readInt32BE(8),
    sequence: key.readInt32BE(12),
    plainBytes: key.readInt32BE(16),
  };
}

/** The sending end of one line. */
export class OutgoingLine {
  readonly #origin: readonly number[];
  readonly #parts: Uint8Array[] = [];
  #sequence = 0;
  /** How many bytes wait. */
  waiting = 0;

  constructor({ generation, network, sender }: Omit<Header, "sequence" | "plainBytes">) {
    this.#origin = [generation, network, sender];
  }

  /** Takes one item. */
  add(parts: readonly Uint8Array[]): void {
    const length = Buffer.allocUnsafe(LENGTH_BYTES);
    const bytes = parts.reduce((sum, part) => sum + part.length, 0);
    length.writeUInt32BE(bytes);
    this.#parts.push(length, ...parts);
    this.waiting += LENGTH_BYTES + bytes;
  }

  /** The next message, which holds up to so many of the bytes that wait. */
  take(most: number): Message {
    const parts = this.#parts, size = Math.min(most, this.waiting);
    let count = 0, bytes = 0;
    while (bytes < size) bytes += parts[count++]!.length;
    const taken = parts.splice(0, count);
    if (bytes > size) parts.unshift(taken.at(-1)!.subarray(size - bytes));
    this.waiting -= size;

    const plain = Buffer.concat(taken, size), compress = size >= LEAST_TO_COMPRESS;
    const key = Buffer.allocUnsafe(KEY_BYTES);
    [...this.#origin, this.#sequence++ | 0, compress ? size : 0].forEach((field, index) =>
      key.writeInt32BE(field, 4 * index)
    );
    const params = { [constants.ZSTD_c_compressionLevel]: 1 };
    return { key, value: compress ? zstdCompressSync(plain, { params }) : plain };
  }
}

/** The receiving end of one line. */
export class IncomingLine {
  #parts: Buffer[] = [];
  #bytes = 0;
  /** How many bytes make the next item whole, or tell its length. */
  #wanted = LENGTH_BYTES;
  #sequence = 0;

  /** Gives the items that a message completes. */
  add({ sequence, plainBytes }: Header, value: Buffer): Buffer[] {
    const ahead = (sequence - this.#sequence) | 0, items: Buffer[] = [];
    // A request whose answer was lost is sent again.
    if (ahead < 0) return items;
    if (ahead > 0) throw new Error("Kafka has lost a message");
    this.#sequence++;
    // With room to spare, it takes one piece and no copy.
    const part = plainBytes ? zstdDecompressSync(value, { chunkSize: plainBytes + 1 }) : value;
    this.#parts.push(part);
    if ((this.#bytes += part.length) < this.#wanted) return items;
    let rest = this.#parts.length === 1 ? part : Buffer.concat(this.#parts);
    while (rest.length >= (this.#wanted = wantedOf(rest))) {
      items.push(rest.subarray(LENGTH_BYTES, this.#wanted));
      rest = rest.subarray(this.#wanted);
    }
    this.#parts = rest.length > 0 ? [rest] : [];
    this.#bytes = rest.length;
    return items;
  }
}

function wantedOf(bytes: Buffer): number {
  return LENGTH_BYTES + (bytes.length < LENGTH_BYTES ? 0 : bytes.readUInt32BE(0));
}
