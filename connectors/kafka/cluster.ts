import { sleep } from "../../runtime/time/clock.ts";
import type { ConnectorContext, Server } from "../../runtime/contracts/connector.ts";
import { WeirError } from "../../runtime/failures/errors.ts";
import type { Address } from "../common/address.ts";
import { matches, securityOf } from "./address.ts";
import type { Connection, Security } from "./driver.ts";
import { troubleOf, worded } from "./failures.ts";
import { type Broker, errorTypeOf, type Fetched, type Metadata } from "./protocol.ts";
import { type Route, Router } from "./router.ts";

/** Kafka's stand-ins for a time. */
export const EARLIEST = -2, LATEST = -1;
const READ_COMMITTED = 1;
const MOST_COPIES = 3;
/** A topic that was just made takes a moment to reach every broker. */
const LOOKS_FOR_A_TOPIC = 5, LOOK_MILLISECONDS = 300;

/** The brokers of one topic. It follows leaders, and waits out outages. */
export class Cluster implements Disposable {
  readonly topic: string;
  readonly server: Server;
  readonly context: ConnectorContext;
  readonly #security: Security;
  readonly #router: Router;

  constructor(address: Address, context: ConnectorContext, topic: string = address.path) {
    this.topic = topic;
    this.server = { name: `Kafka at ${address.hosts}`, trouble: troubleOf };
    this.context = context;
    this.#security = securityOf(address, context.clock);
    this.#router = new Router(address, this.#security, topic);
  }

  /** Sends a request, and again after any trouble. Each `line` has connections of its own. */
  send<T>(route: Route, request: (connection: Connection) => Promise<T>, line = ""): Promise<T> {
    return this.#persist(async () => await request(await this.#router.connectionFor(route, line)));
  }

  /** Sends a request to each broker. After any trouble it goes to those that are up by then. */
  sendToAll<T>(request: (connection: Connection) => Promise<T>): Promise<T[]> {
    return this.#persist(async () =>
      await Promise.all((await this.#router.allConnections()).map(request))
    );
  }

  ask<T>(route: Route, request: (broker: Broker) => Promise<T>): Promise<T> {
    return this.send(route, (connection) => connection.call(request));
  }

  /** Sends one request to each broker that leads some of these partitions. After trouble, all go again. */
  askLeaders(
    partitions: readonly number[],
    request: (broker: Broker, led: number[]) => Promise<unknown>,
  ): Promise<void> {
    return this.#persist(async () => {
      const leaders = await Promise.all(
        partitions.map((leaderOf) => this.#router.connectionFor({ leaderOf }, "")),
      );
      await Promise.all(
        Map.groupBy(partitions, (_, index) => leaders[index]!).entries()
          .map(([leader, led]) => leader.call((broker) => request(broker, led))),
      );
    });
  }

  /** The topic's present state. Throws if there is no such topic. */
  async describe(): Promise<{ clusterId: string; partitions: number }> {
    for (let look = 1; look <= LOOKS_FOR_A_TOPIC; look++) {
      const metadata = await this.#lookUp();
      if (metadata) {
        return { clusterId: metadata.clusterId, partitions: metadata.topics.get(this.topic)!.size };
      }
      await sleep(this.context.clock, LOOK_MILLISECONDS);
    }
    throw new WeirError(
      `${this.server.name} has no topic "${this.topic}". Check the name, or create it`,
    );
  }

  /** The number of partitions of each topic that the address's pattern matches. */
  async matching(): Promise<{ clusterId: string; topics: [name: string, partitions: number][] }> {
    const { clusterId, topics } = await this.send("any", (connection) => connection.metadata(null));
    const names = [...topics.keys()].filter((name) => matches(this.topic, name)).sort();
    return { clusterId, topics: names.map((name) => [name, topics.get(name)!.size]) };
  }

  /** Where a group has come to in a partition, if it has said. */
  async offsetOf(groupId: string, partition: number): Promise<number | undefined> {
    const request = { groupId, topics: [{ topic: this.topic, partitions: [{ partition }] }] };
    const { responses } = await this.ask(
      { group: groupId },
      (broker) => broker.offsetFetch(request),
    );
    const offset = Number(responses[0]?.partitions[0]?.offset);
    return offset >= 0 ? offset : undefined;
  }

  /** Makes the topic unless it exists, with up to three copies of each partition. */
  async create(numPartitions: number, settings: Record<string, string> = {}): Promise<void> {
    if (await this.#lookUp()) return;
    const configEntries = Object.entries(settings).map(([name, value]) => ({ name, value }));
    // Brokers that are down for the moment may hold copies too, and only the controller knows them.
    for (let replicationFactor = MOST_COPIES;; replicationFactor--) {
      const topics = [{ topic: this.topic, numPartitions, configEntries, replicationFactor }];
      try {
        return void await this.ask(
          "controller",
          (broker) => broker.createTopics({ topics, timeout: 20_000 }).catch(firstError),
        );
      } catch (error) {
        const type = errorTypeOf(error);
        if (type === "TOPIC_ALREADY_EXISTS") return;
        if (type !== "INVALID_REPLICATION_FACTOR" || replicationFactor === 1) throw error;
      }
    }
  }

  /** Adds partitions until it has so many. */
  async grow(count: number): Promise<void> {
    while ((await this.describe()).partitions < count) {
      const request = { topicPartitions: [{ topic: this.topic, count }], timeout: 20_000 };
      await this.ask("controller", (broker) => broker.createPartitions(request)).catch(
        async (error) => {
          // It has them already, but not every broker knows.
          if (errorTypeOf(error) !== "INVALID_PARTITIONS") throw error;
          await sleep(this.context.clock, LOOK_MILLISECONDS);
        },
      );
    }
  }

  /** The offset of the first committed message from a time on, or else of the end. */
  async offsetAt(partition: number, timestamp: number): Promise<number> {
    const topics = [{ topic: this.topic, partitions: [{ partition, timestamp }] }];
    // The end comes first, so that a message that arrives between the two isn't passed over.
    const end = timestamp < 0 ? -1 : await this.offsetAt(partition, LATEST);
    const { responses } = await this.ask(
      { leaderOf: partition },
      (broker) => broker.listOffsets({ isolationLevel: READ_COMMITTED, topics }),
    );
    const offset = Number(responses[0]!.partitions[0]!.offset);
    return offset < 0 ? end : offset;
  }

  /** A broker answers a connection's requests in turn, so each partition waits on its own. */
  fetch(partition: number, offset: number, wait: number): Promise<Fetched> {
    const request = { topic: this.topic, partition, offset, wait };
    return this.send(
      { leaderOf: partition },
      (connection) => connection.fetch(request),
      `${partition}`,
    );
  }

  [Symbol.dispose](): void {
    this.#router[Symbol.dispose]();
  }

  async #persist<T>(attempt: () => Promise<T>): Promise<T> {
    try {
      return await this.context.persist(this.server, () =>
        attempt().catch((error) => {
          this.#router.forget();
          throw error;
        }));
    } catch (error) {
      throw worded(error, this.server.name, this.topic, this.#security);
    }
  }

  #lookUp(): Promise<Metadata | undefined> {
    return this.send("any", (connection) =>
      connection.metadata([this.topic]).catch((error) => {
        if (errorTypeOf(error) !== "UNKNOWN_TOPIC_OR_PARTITION") throw error;
        return undefined;
      }));
  }
}

/** kafkajs wraps the answers to a request about several topics. */
function firstError(error: { errors?: unknown[] }): never {
  throw error.errors?.[0] ?? error;
}
