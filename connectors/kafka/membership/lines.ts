import { Buffer } from "node:buffer";
import { constants, zstdCompressSync, zstdDecompressSync } from "node:zlib";
import { sleep } from "../../../runtime/time/clock.ts";
import type { Cluster } from "../cluster.ts";
import { committed, Messages } from "../log.ts";

export interface LineOptions {
  generation: number;
  /** Tells this generation from one with the same number, in a group that Kafka has since forgotten. */
  salt: number;
  rank: number;
  /** Where this member's partition ended before the generation began. */
  offset: number;
  signal: AbortSignal;
  /** Learns that the lines no longer keep their promise. */
  broken(error: unknown): void;
  /** Learns how many bytes went to Kafka. */
  sent(bytes: number): void;
}

/** Half of what brokers take by default. */
const MESSAGE_BYTES = 1 << 19;
/** A request costs both sides far more than its bytes do, so after a small one the next waits for more. */
const GATHER_MILLISECONDS = 20, SMALL_BYTES = 1 << 17;
const LEAST_TO_COMPRESS = 1024;
const WAIT_MILLISECONDS = 2000, TRIM_MILLISECONDS = 5000;
/** The fields of a message's key, each a 32-bit integer. */
const GENERATION = 0, SALT = 4, SENDER = 8, SEQUENCE = 12, COMPRESSED = 16, KEY_BYTES = 20;

interface Outgoing {
  parts: Uint8Array[];
  sequence: number;
  busy: boolean;
}

interface Incoming {
  parts: Buffer[];
  bytes: number;
  /** How many bytes make its next item whole, or tell its length. */
  wanted: number;
  sequence: number;
}

/**
 * One member's lines to the others for one generation. Each member reads one partition. A line is a
 * stream of bytes, with each item after its length, which is cut into numbered messages.
 */
export class Lines {
  readonly #cluster: Cluster;
  readonly #options: LineOptions;
  readonly #outgoing = new Map<number, Outgoing>();
  readonly #incoming = new Map<number, Incoming>();
  /** All before this offset was read, and no later generation has a use for it. */
  #done: number;

  constructor(cluster: Cluster, options: LineOptions) {
    this.#cluster = cluster;
    this.#options = options;
    this.#done = options.offset;
  }

  /** The exchange's credit bounds what waits here. */
  send(rank: number, bytes: Uint8Array): void {
    const line = this.#outgoing.getOrInsertComputed(
      rank,
      () => ({ parts: [], sequence: 0, busy: false }),
    );
    const length = Buffer.allocUnsafe(4);
    length.writeUInt32BE(bytes.length);
    line.parts.push(length, bytes);
    if (!line.busy) this.#drain(rank, line).catch(this.#options.broken);
  }

  listen(receive: (rank: number, bytes: Uint8Array) => void): void {
    this.#read(receive).catch(this.#options.broken);
    this.#keepTrimming();
  }

  /** Has Kafka delete what was read. If it won't, the topic's retention does. */
  async trim(): Promise<void> {
    const partition = this.#options.rank, partitions = [{ partition, offset: this.#done }];
    const topics = [{ topic: this.#cluster.topic, partitions }];
    await this.#cluster.send(
      { leaderOf: partition },
      (connection) => connection.call((broker) => broker.deleteRecords({ topics })),
      "trim",
    )
      .catch(() => {});
  }

  /** One request at a time keeps the order. What comes meanwhile shares the next. */
  async #drain(partition: number, line: Outgoing): Promise<void> {
    const { generation, salt, rank, signal, sent } = this.#options;
    line.busy = true;
    await Promise.resolve();
    while (line.parts.length > 0 && !signal.aborted) {
      const plain = take(line.parts, MESSAGE_BYTES), compress = plain.length >= LEAST_TO_COMPRESS;
      const value = compress
        ? zstdCompressSync(plain, { params: { [constants.ZSTD_c_compressionLevel]: 1 } })
        : plain;
      const key = Buffer.allocUnsafe(KEY_BYTES);
      [generation, salt, rank, line.sequence++ | 0, Number(compress)].forEach((field, i) =>
        key.writeInt32BE(field, 4 * i)
      );
      const partitions = [{ partition, firstSequence: -1, messages: [{ key, value }] }];
      const topicData = [{ topic: this.#cluster.topic, partitions }];
      await this.#cluster.ask(
        { leaderOf: partition },
        (broker) => broker.produce({ compression: 0, timeout: 20_000, topicData }),
      );
      sent(KEY_BYTES + value.length);
      if (plain.length < SMALL_BYTES) await sleep(this.#cluster.context.clock, GATHER_MILLISECONDS);
    }
    line.busy = false;
  }

  async #read(receive: (rank: number, bytes: Uint8Array) => void): Promise<void> {
    const { generation, salt, rank, signal } = this.#options;
    while (!signal.aborted) {
      const log = committed(await this.#cluster.fetch(rank, this.#done, WAIT_MILLISECONDS));
      for (const batch of log.batches) {
        for (const message = new Messages(batch); !signal.aborted && message.advance();) {
          const key = message.key();
          if (message.offset < this.#done || key?.length !== KEY_BYTES) continue;
          if (key.readInt32BE(GENERATION) > generation) {
            throw new Error("a later generation has begun");
          }
          if (key.readInt32BE(SALT) === salt) this.#add(key, message.value()!, receive);
        }
      }
      if (!signal.aborted) this.#done = Math.max(this.#done, log.next ?? 0);
    }
  }

  #add(key: Buffer, value: Buffer, receive: (rank: number, bytes: Uint8Array) => void): void {
    const sender = key.readInt32BE(SENDER);
    const line = this.#incoming.getOrInsertComputed(
      sender,
      () => ({ parts: [], bytes: 0, wanted: 4, sequence: 0 }),
    );
    const ahead = (key.readInt32BE(SEQUENCE) - line.sequence) | 0;
    // A request whose answer was lost is sent again.
    if (ahead < 0) return;
    if (ahead > 0) throw new Error("Kafka has lost a message between two processes");
    line.sequence++;
    const part = key.readInt32BE(COMPRESSED) ? zstdDecompressSync(value) : value;
    line.parts.push(part);
    if ((line.bytes += part.length) < line.wanted) return;
    let rest = line.parts.length === 1 ? part : Buffer.concat(line.parts);
    while (rest.length >= (line.wanted = 4 + (rest.length < 4 ? 0 : rest.readUInt32BE(0)))) {
      receive(sender, rest.subarray(4, line.wanted));
      rest = rest.subarray(line.wanted);
    }
    line.parts = rest.length > 0 ? [rest] : [];
    line.bytes = rest.length;
  }

  async #keepTrimming(): Promise<void> {
    const { signal } = this.#options;
    for (
      let trimmed = -1;
      await sleep(this.#cluster.context.clock, TRIM_MILLISECONDS, signal), !signal.aborted;
    ) {
      if (trimmed === this.#done) continue;
      trimmed = this.#done;
      await this.trim();
    }
  }
}

/** Removes up to so many bytes from the front of a list of parts. */
function take(parts: Uint8Array[], most: number): Buffer {
  let count = 0, bytes = 0;
  while (count < parts.length && bytes < most) bytes += parts[count++]!.length;
  const taken = parts.splice(0, count);
  if (bytes > most) parts.unshift(taken.at(-1)!.subarray(most - bytes));
  return Buffer.concat(taken, Math.min(bytes, most));
}
