import { randomInt } from "node:crypto";
import type {
  Ends,
  LineOptions,
  Lines,
  Network,
  Transport,
} from "../../../runtime/cluster/transport.ts";
import { type Notice, Outages } from "../../../runtime/failures/outages.ts";
import type { Clock } from "../../../runtime/time/clock.ts";
import type { Address } from "../../common/address.ts";
import { clusterName, topicAddress } from "../address.ts";
import { Cluster, LATEST } from "../cluster.ts";
import { KafkaLines } from "./lines.ts";
import type { KafkaNetwork } from "./message.ts";

export interface KafkaTransportOptions {
  carries: keyof typeof LINGER_MILLISECONDS;
  clock: Clock;
  /** Its one number counts the bytes that went to Kafka. Several threads may share it. */
  sentBytes: BigInt64Array;
  /** Workers have none, as their process's main thread meets the same outages. */
  notify?(notice: Notice): void;
}

/** Most commands are routine news of the sources, which can wait longer than records. */
const LINGER_MILLISECONDS = { records: 20, commands: 40 };
/** Each end deletes what it has read. This is for what they leave behind. */
const TOPIC_SETTINGS = {
  "retention.ms": "3600000",
  "segment.ms": "600000",
  // Confluent Cloud takes no less than 50 MiB.
  "segment.bytes": "67108864",
};

/** Lines through one topic, in which each end reads a partition of its own. */
export class KafkaTransport implements Transport {
  readonly #address: Address;
  readonly #options: KafkaTransportOptions;

  constructor(url: string, options: KafkaTransportOptions) {
    this.#address = topicAddress(url, "cluster");
    this.#options = options;
  }

  async prepare({ first, count }: Ends, signal: AbortSignal): Promise<Network> {
    using cluster = this.#client(signal);
    await cluster.create(first + count, TOPIC_SETTINGS);
    await cluster.grow(first + count);
    const offsets = await Promise.all(
      Array.from({ length: count }, (_, end) => cluster.offsetAt(first + end, LATEST)),
    );
    return { id: randomInt(2 ** 31), first, offsets } satisfies KafkaNetwork;
  }

  connect(options: LineOptions): Lines {
    const { carries, sentBytes } = this.#options;
    return new KafkaLines((signal) => this.#client(signal), {
      ...options,
      network: options.network as KafkaNetwork,
      linger: LINGER_MILLISECONDS[carries],
      sent: (bytes) => void Atomics.add(sentBytes, 0, BigInt(bytes)),
    });
  }

  /** The address is known to be right, since the group was joined there. */
  #client(signal: AbortSignal): Cluster {
    const { clock, notify = (): void => {} } = this.#options, name = clusterName(this.#address);
    const outages = new Outages({ clock, notify, signal, started: true });
    return new Cluster(this.#address, outages.contextFor(name), name);
  }
}
