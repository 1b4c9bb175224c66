import { messageOf } from "../../runtime/failures/errors.ts";
import { type Address, type Endpoint, nameOf } from "../common/address.ts";
import { Connection, type Security } from "./driver.ts";
import { troubleOf } from "./failures.ts";
import type { Metadata } from "./protocol.ts";

/** Which broker a request is for. */
export type Route =
  | "any"
  | "controller"
  | { leaderOf: number }
  | { group: string }
  | { transaction: string };

/** Finds the broker that a request about one topic is for, and keeps the connections to them. */
export class Router implements Disposable {
  readonly #address: Address;
  readonly #security: Security;
  readonly #topic: string;
  readonly #connections = new Map<string, Promise<Connection>>();
  /** What is known of where requests go. */
  #metadata: Promise<Metadata> | undefined;
  readonly #coordinators = new Map<string, Endpoint>();
  /** The brokers that were last heard of, in case those of the address are gone. */
  #brokers: Endpoint[] = [];
  #closed = false;

  constructor(address: Address, security: Security, topic: string) {
    this.#address = address;
    this.#security = security;
    this.#topic = topic;
  }

  /** Has leaders and coordinators looked up anew, as any failure may mean that they have moved. */
  forget(): void {
    this.#metadata = undefined;
    this.#coordinators.clear();
  }

  /** One to each broker that is up. */
  async allConnections(): Promise<Connection[]> {
    const { brokers } = await (await this.#anyConnection()).metadata();
    return await Promise.all(brokers.map((each) => this.#connectToBroker(each, "")));
  }

  [Symbol.dispose](): void {
    this.#closed = true;
    for (const opening of this.#connections.values()) {
      opening.then((each) => each.close(), () => {});
    }
    this.#connections.clear();
  }

  async connectionFor(route: Route, line: string): Promise<Connection> {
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
    this.#metadata ??= this.#anyConnection().then((any) => any.metadata([this.#topic]));
    const { brokers, topics } = await this.#metadata, partition = route.leaderOf;
    this.#brokers = brokers;
    const role = `the leader of partition ${partition} of "${this.#topic}"`;
    return this.#connectToBroker(
      brokerAmong(brokers, topics.get(this.#topic)!.get(partition), role),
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

/** A broker may name itself by an address that works only inside its own network. */
function advertised(error: Error, endpoint: Endpoint): Error {
  const message = `a broker gives its address as ${nameOf(endpoint)}, where: ${messageOf(error)}`;
  return Object.assign(Object.create(error), { message });
}
