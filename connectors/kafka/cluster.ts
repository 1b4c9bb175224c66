import { sleep } from "../../runtime/time/clock.ts";
import type { ConnectorContext, Server } from "../../runtime/contracts/connector.ts";
import { messageOf, WeirError } from "../../runtime/failures/errors.ts";
import { type Address, type Endpoint, nameOf } from "../common/address.ts";
import { matches, securityOf } from "./address.ts";
import { Connection, type Security } from "./driver.ts";
import { troubleOf, worded } from "./failures.ts";
import { type Broker, errorTypeOf, type Fetched, type Metadata } from "./protocol.ts";

/** Which broker a request is for. */
export type Route =
  | "any"
  | "controller"
  | { leaderOf: number }
  | { group: string }
  | { transaction: string };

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
  readonly #address: Address;
  readonly #security: Security;
  readonly #connections = new Map<string, Promise<Connection>>();
  /** What is known of where requests go. Any failure clears it. */
  #metadata: Promise<Metadata> | undefined;
  readonly #coordinators = new Map<string, Endpoint>();
  /** The brokers that were last heard of, in case those of the address are gone. */
  #brokers: Endpoint[] = [];
  #closed = false;

  constructor(address: Address, context: ConnectorContext, topic: string = address.path) {
    this.topic = topic;
    this.server = { name: `Kafka at ${address.hosts}`, trouble: troubleOf };
    this.context = context;
    this.#address = address;
    this.#security = securityOf(address, context.clock);
  }

  /** Sends a request, and again after any trouble. Each `line` has connections of its own. */
  send<T>(route: Route, request: (connection: Connection) => Promise<T>, line = ""): Promise<T> {
    return this.#persist(async () => await request(await this.#connectionFor(route, line)));
  }

  /** Sends a request to each broker. After any trouble it goes to those that are up by then. */
  sendToAll<T>(request: (connection: Connection) => Promise<T>): Promise<T[]> {
    return this.#persist(async () => {
      const { brokers } = await (await this.#anyConnection()).metadata();
      return await Promise.all(
        brokers.map(async (each) => request(await this.#connectToBroker(each, ""))),
      );
    });
  }

  ask<T>(route: Route, request: (broker: Broker) => Promise<T>): Promise<T> {
    return this.send(route, (connection) => connection.call(request));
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
    this.#closed = true;
    for (const opening of this.#connections.values()) {
      opening.then((each) => each.close(), () => {});
    }
    this.#connections.clear();
  }

  async #persist<T>(attempt: () => Promise<T>): Promise<T> {
    try {
      return await this.context.persist(this.server, () =>
        attempt().catch((error) => {
          this.#metadata = undefined;
          this.#coordinators.clear();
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

  async #connectionFor(route: Route, line: string): Promise<Connection> {
    if (route === "any") return await this.#anyConnection();
    if (route === "controller") {
      const { brokers, controller } = await (await this.#anyConnection()).metadata();
      return this.#connectToBroker(brokerAmong(brokers, controller, "the controller"), line);
    }
    if ("group" in route) {
      return this.#connectToBroker(await this.#coordinator(route.group, 0), line);
    }
    if ("transaction" in route) {
      return this.#connectToBroker(await this.#coordinator(route.transaction, 1), line);
    }
    this.#metadata ??= this.#anyConnection().then((any) => any.metadata([this.topic]));
    const { brokers, topics } = await this.#metadata, partition = route.leaderOf;
    this.#brokers = brokers;
    const role = `the leader of partition ${partition} of "${this.topic}"`;
    return this.#connectToBroker(
      brokerAmong(brokers, topics.get(this.topic)!.get(partition), role),
      line,
    );
  }

  async #coordinator(groupId: string, coordinatorType: number): Promise<Endpoint> {
    const key = `${coordinatorType} ${groupId}`, known = this.#coordinators.get(key);
    if (known) return known;
    const { coordinator } = await (await this.#anyConnection())
      .call((broker) => broker.findGroupCoordinator({ groupId, coordinatorType }));
    this.#coordinators.set(key, coordinator);
    return coordinator;
  }

  /** The first to answer, so that a dead host in the list costs no time. */
  #anyConnection(): Promise<Connection> {
    const endpoints = [...this.#address.endpoints, ...this.#brokers.slice(0, 3)];
    return Promise.any(endpoints.map((each) => this.#connect(each, ""))).catch(
      ({ errors }: AggregateError) =>
        Promise.reject(errors.find((each) => !troubleOf(each)) ?? errors[0]),
    );
  }

  /** A broker that has just died is still named for some seconds. If others answer, the address is right. */
  async #connectToBroker(endpoint: Endpoint, line: string): Promise<Connection> {
    try {
      return await this.#connect(endpoint, line);
    } catch (error) {
      if (troubleOf(error) !== "unreachable") throw error;
      const { brokers } = await (await this.#anyConnection()).metadata();
      const others = brokers.filter((each) => nameOf(each) !== nameOf(endpoint)).slice(0, 3);
      await Promise.any(others.map((each) => this.#connect(each, ""))).catch(() =>
        Promise.reject(error)
      );
      throw Object.assign(new Error(`the broker at ${nameOf(endpoint)} is away`), {
        retriable: true,
      });
    }
  }

  async #connect(endpoint: Endpoint, line: string): Promise<Connection> {
    const key = `${nameOf(endpoint)} ${line}`;
    while (true) {
      if (this.#closed) throw new Error("the client was closed");
      const opening = this.#connections.getOrInsertComputed(
        key,
        () => Connection.open(endpoint, this.#security),
      );
      const forget = (): unknown =>
        this.#connections.get(key) === opening && this.#connections.delete(key);
      const connection = await opening.catch((error) => {
        forget();
        throw this.#address.hosts.split(",").includes(nameOf(endpoint))
          ? error
          : advertised(error, endpoint);
      });
      if (!connection.closed) return connection;
      forget();
    }
  }
}

function brokerAmong(
  brokers: Metadata["brokers"],
  node: number | undefined,
  role: string,
): Endpoint {
  const broker = brokers.find((each) => each.nodeId === node);
  if (broker) return broker;
  throw Object.assign(new Error(`${role} is away`), { retriable: true });
}

/** kafkajs wraps the answers to a request about several topics. */
function firstError(error: { errors?: unknown[] }): never {
  throw error.errors?.[0] ?? error;
}

/** A broker may name itself by an address that works only inside its own network. */
function advertised(error: Error, endpoint: Endpoint): Error {
  const message = `a broker gives its address as ${nameOf(endpoint)}, where: ${messageOf(error)}`;
  return Object.assign(Object.create(error), { message });
}
