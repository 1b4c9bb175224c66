import type { Buffer } from "node:buffer";
import { messageOf, WeirError } from "../../runtime/failures/errors.ts";
import type { SourceBatch, Unreadable } from "../../runtime/contracts/source.ts";
import { jsonOf, parseJson } from "../common/json.ts";
import { type Cluster, EARLIEST } from "./cluster.ts";
import { committed, type Log, Messages } from "./log.ts";
import type { KafkaSourceOptions } from "./options.ts";
import { errorTypeOf } from "./protocol.ts";
import type { Decode } from "./schemas/codec.ts";
import type { Decoders } from "./schemas/framing.ts";

/** The messages of a partition from `offset` up to `end`, which may be `Infinity`. */
export interface Range {
  input: number;
  offset: number;
  end: number;
}

export interface ReaderOptions<T> extends KafkaSourceOptions {
  /** What messages call the partition. */
  name: string;
  partition: number;
  batchSize: number;
  check(row: unknown): T;
  /** Present if there is a schema registry. */
  decoders?: Decoders;
}

/** How long a broker holds a request when it has no message. One that arrives ends the wait. */
const WAIT_MILLISECONDS = 2000;

/** Reads one partition's committed messages as records. */
export class PartitionReader<T> {
  readonly #cluster: Cluster;
  readonly #options: ReaderOptions<T>;
  #records: T[] = [];
  #positions: number[] = [];
  #rejected: Unreadable[] = [];

  constructor(cluster: Cluster, options: ReaderOptions<T>) {
    this.#cluster = cluster;
    this.#options = options;
  }

  async *read({ input, offset, end }: Range): AsyncGenerator<SourceBatch<T, Range>> {
    const { batchSize, parse } = this.#options,
      decoders = parse ? undefined : this.#options.decoders;
    let reported = offset, last = offset, coming: Promise<Log> | undefined;
    const take = (): SourceBatch<T, Range> => {
      const batch = {
        records: this.#records,
        positions: this.#positions,
        rejected: this.#rejected,
      };
      const size = offset - reported;
      [this.#records, this.#positions, this.#rejected, reported] = [[], [], [], offset];
      return {
        ...batch,
        next: { input, offset, end },
        size,
        backlog: Math.max(0, Math.min(end, last) - offset),
      };
    };
    while (offset < end) {
      // Only a fetch that began after the runtime asked for a batch shows that nothing is waiting.
      let fresh = coming === undefined;
      const log = await (coming ?? this.#fetch(offset));
      const next = Math.min(end, Math.max(offset, log.next ?? offset));
      if (log.stable < Infinity) last = log.stable;
      // In a backlog, one reply is on its way while the one before it is decoded.
      coming = next < Math.min(end, log.stable) ? this.#fetch(next) : undefined;
      coming?.catch(() => {});
      for (const batch of log.batches) {
        const messages = this.#open(batch, offset);
        while (messages.advance() && messages.offset < end) {
          if (messages.offset < offset) continue;
          const id = decoders && messages.schemaId;
          this.#decode(
            messages,
            id === undefined ? undefined : decoders!.get(id) ?? await decoders!.load(id),
          );
          offset = messages.offset + 1;
          if (this.#records.length + this.#rejected.length < batchSize) continue;
          fresh = false;
          yield take();
        }
      }
      offset = next;
      // An open transaction's messages are still to come, so its partition isn't empty.
      const caughtUp = fresh && offset >= log.end;
      if (offset > reported || caughtUp) yield { ...take(), caughtUp };
    }
  }

  async #fetch(offset: number): Promise<Log> {
    const { name, partition, skipLost } = this.#options;
    try {
      return committed(await this.#cluster.fetch(partition, offset, WAIT_MILLISECONDS));
    } catch (cause) {
      if (errorTypeOf(cause) !== "OFFSET_OUT_OF_RANGE") throw cause;
      const earliest = await this.#cluster.offsetAt(partition, EARLIEST);
      if (earliest <= offset) {
        throw new WeirError(
          `Cannot read ${name}: it ends before offset ${offset}, so it was made anew or has lost ` +
            "messages. Pass --fresh to start over",
        );
      }
      const loss = `the messages at offsets ${offset} to ${
        earliest - 1
      } were deleted before they were read`;
      if (!skipLost) {
        throw new WeirError(
          `Cannot read ${name}: ${loss}. Raise the topic's retention, and go on without them ` +
            "(--skip-lost, or the source's skipLost) or pass --fresh",
        );
      }
      this.#cluster.context.warn(`In ${name}, ${loss}`);
      return { batches: [], next: earliest, stable: Infinity, end: Infinity };
    }
  }

  #open(batch: Buffer, offset: number): Messages {
    try {
      return new Messages(batch);
    } catch (cause) {
      const message = `Cannot decompress ${this.#options.name} at offset ${offset}: ${
        messageOf(cause)
      }`;
      throw new WeirError(message, { cause, retry: true });
    }
  }

  #decode(message: Messages, decode: Decode | undefined): void {
    let row: unknown;
    try {
      row = decode ? decode(message.content()) : this.#rowOf(message);
    } catch (error) {
      return this.#reject(message, error, rawOf(message));
    }
    if (Array.isArray(row)) { for (const item of row) this.#add(message, item, true); }
    else if (row !== undefined) this.#add(message, row, false);
  }

  #rowOf(message: Messages): unknown {
    const { parse, partition } = this.#options;
    if (parse) {
      const { offset, timestamp } = message, { topic } = this.#cluster;
      // Copies, since a view that a step keeps would hold on to its whole batch.
      const copy = (bytes: Buffer | null): Uint8Array | null => bytes && new Uint8Array(bytes);
      const headers = message.headers().map((
        [name, value],
      ): [string, Uint8Array | null] => [name, copy(value)]);
      return parse({
        topic,
        partition,
        offset,
        timestamp,
        headers,
        key: copy(message.key()),
        value: copy(message.value()),
      });
    }
    if (message.isTombstone) return undefined;
    if (message.schemaId !== undefined) {
      throw new Error("not JSON, but it may be Avro or Protobuf. If so, set KAFKA_REGISTRY");
    }
    const text = message.text();
    if (text === undefined) throw new Error("not valid UTF-8");
    return parseJson(text);
  }

  #add(message: Messages, row: unknown, amongOthers: boolean): void {
    try {
      this.#records.push(this.#options.check(row));
      this.#positions.push(message.offset);
    } catch (error) {
      this.#reject(
        message,
        error,
        amongOthers || message.schemaId !== undefined ? jsonOf(row) : rawOf(message),
      );
    }
  }

  #reject({ offset }: Messages, error: unknown, raw: string): void {
    if (error instanceof WeirError) throw error;
    this.#rejected.push({ position: offset, reason: messageOf(error), raw });
  }
}

/** A value that is framed for a registry isn't text, and would lose bytes as such. */
function rawOf(message: Messages): string {
  return message.value()?.toString(message.schemaId === undefined ? "utf8" : "base64") ?? "";
}
