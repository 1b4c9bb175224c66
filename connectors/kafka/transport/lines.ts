import type { LineOptions, Lines } from "../../../runtime/cluster/transport.ts";
import { messageOf, WeirError } from "../../../runtime/failures/errors.ts";
import { sleep } from "../../../runtime/time/clock.ts";
import { within } from "../../common/calls.ts";
import type { Cluster } from "../cluster.ts";
import { committed, Messages } from "../log.ts";
import {
  headerOf,
  IncomingLine,
  type KafkaNetwork,
  type Message,
  OutgoingLine,
} from "./message.ts";

export interface KafkaLineOptions extends LineOptions {
  network: KafkaNetwork;
  /** How long the request after a small one waits, in milliseconds. */
  linger: number;
  /** Learns how many bytes went to Kafka. */
  sent(bytes: number): void;
}

/** Brokers take a batch of 1 MB by default. A batch here stays under twice this. */
const MESSAGE_BYTES = 480_000;
/** What one round of requests holds at most, before compression. */
const ROUND_BYTES = 1 << 23;
/** A request costs both sides far more than its bytes do, so after a small one the next waits for more. */
const SMALL_BYTES = 1 << 17;
/** With many ends the wait grows, so that each sends about a thousand small messages a second. */
const MILLISECONDS_A_LINE = 1;
const WAIT_MILLISECONDS = 2000, TRIM_MILLISECONDS = 5000, LAST_TRIM_MILLISECONDS = 1000;

/** One end's lines: it writes to the others' partitions, and reads its own. */
export class KafkaLines implements Lines {
  readonly #cluster: Cluster;
  readonly #options: KafkaLineOptions;
  readonly #outgoing = new Map<number, OutgoingLine>();
  readonly #incoming = new Map<number, IncomingLine>();
  readonly #closing = new AbortController();
  readonly #closed = new AbortController();
  readonly #partition: number;
  #sending = false;
  /** All before this offset was read, and no later network has a use for it. */
  #done: number;

  /** `connect` makes a client that gives up when the signal aborts. */
  constructor(connect: (signal: AbortSignal) => Cluster, options: KafkaLineOptions) {
    const { network, end } = options;
    this.#cluster = connect(this.#closed.signal);
    this.#options = options;
    this.#partition = network.first + end;
    this.#done = network.offsets[end]!;
  }

  /** The exchange's credit bounds what waits here. */
  send(end: number, parts: readonly Uint8Array[]): void {
    const { generation, network, end: sender } = this.#options;
    this.#outgoing.getOrInsertComputed(
      network.first + end,
      () => new OutgoingLine({ generation, network: network.id, sender }),
    ).add(parts);
    if (!this.#sending) this.#sendAll().catch(this.#broken);
  }

  listen(receive: (end: number, bytes: Uint8Array) => void): void {
    this.#read(receive).catch(this.#broken);
    this.#keepTrimming();
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await within(LAST_TRIM_MILLISECONDS, this.#trim()).catch(() => {});
    this.#closed.abort();
    this.#cluster[Symbol.dispose]();
  }

  readonly #broken = (cause: unknown): void => {
    if (this.#closing.signal.aborted) return;
    const message = `A line to another process broke: ${messageOf(cause)}`;
    const isLasting = cause instanceof WeirError && !cause.retry;
    this.#options.broken(isLasting ? cause : new WeirError(message, { cause, retry: true }));
  };

  /** One round at a time keeps the order. What comes meanwhile shares the next. */
  async #sendAll(): Promise<void> {
    const { signal } = this.#closing;
    this.#sending = true;
    await Promise.resolve();
    while (!signal.aborted) {
      const lines = [...this.#outgoing].filter(([, line]) => line.waiting > 0);
      if (lines.length === 0) break;
      const isSmall = lines.every(([, line]) => line.waiting < SMALL_BYTES);
      const share = Math.ceil(ROUND_BYTES / lines.length);
      await this.#produce(new Map(lines.map(([to, line]) => [to, batchOf(line, share)])));
      const pause = Math.max(this.#options.linger, MILLISECONDS_A_LINE * lines.length);
      if (isSmall) await sleep(this.#cluster.context.clock, pause, signal);
    }
    this.#sending = false;
  }

  /** Takes a batch for each of some partitions. */
  async #produce(batches: Map<number, Message[]>): Promise<void> {
    const { topic } = this.#cluster;
    await this.#cluster.askLeaders([...batches.keys()], (broker, led) => {
      const partitions = led.map((partition) => ({
        partition,
        firstSequence: -1,
        messages: batches.get(partition)!,
      }));
      return broker.produce({
        compression: 0,
        timeout: 20_000,
        topicData: [{ topic, partitions }],
      });
    });
    for (const { key, value } of [...batches.values()].flat()) {
      this.#options.sent(key.length + value.length);
    }
  }

  async #read(receive: (end: number, bytes: Uint8Array) => void): Promise<void> {
    const { generation, network } = this.#options, { signal } = this.#closing;
    while (!signal.aborted) {
      const fetched = await this.#cluster.fetch(this.#partition, this.#done, WAIT_MILLISECONDS);
      const log = committed(fetched);
      for (const batch of log.batches) {
        for (const message = new Messages(batch); !signal.aborted && message.advance();) {
          const header = headerOf(message.key());
          if (message.offset < this.#done || !header) continue;
          if (header.generation > generation) throw new Error("a later generation has begun");
          if (header.network !== network.id) continue;
          const line = this.#incoming.getOrInsertComputed(header.sender, () => new IncomingLine());
          for (const item of line.add(header, message.value()!)) receive(header.sender, item);
        }
      }
      if (!signal.aborted) this.#done = Math.max(this.#done, log.next ?? 0);
    }
  }

  async #keepTrimming(): Promise<void> {
    const { signal } = this.#closing, { clock } = this.#cluster.context;
    for (let trimmed = -1; await sleep(clock, TRIM_MILLISECONDS, signal), !signal.aborted;) {
      if (trimmed === this.#done) continue;
      trimmed = this.#done;
      await this.#trim();
    }
  }

  /** Has Kafka delete what was read. If it won't, the topic's retention does. */
  async #trim(): Promise<void> {
    const partition = this.#partition, partitions = [{ partition, offset: this.#done }];
    const topics = [{ topic: this.#cluster.topic, partitions }];
    await this.#cluster.send(
      { leaderOf: partition },
      (connection) => connection.call((broker) => broker.deleteRecords({ topics })),
      "trim",
    ).catch(() => {});
  }
}

/** Takes messages from a line until they fill a batch, or hold `share` of its bytes. */
function batchOf(line: OutgoingLine, share: number): Message[] {
  const messages: Message[] = [], rest = Math.max(0, line.waiting - share);
  for (let size = 0; line.waiting > rest && size < MESSAGE_BYTES;) {
    messages.push(line.take(Math.min(MESSAGE_BYTES, line.waiting - rest)));
    size += messages.at(-1)!.value.length;
  }
  return messages;
}
