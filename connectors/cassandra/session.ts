import { isIP } from "node:net";
import { checkServerIdentity, type ConnectionOptions } from "node:tls";
import driver from "cassandra-driver";
import type { ConnectorContext, Server } from "../../runtime/contracts/connector.ts";
import { messageOf, WeirError } from "../../runtime/failures/errors.ts";
import { type Address, isCertificateProblem, nameOf } from "../common/address.ts";
import { NoAnswer, within } from "../common/calls.ts";
import type { Consistency } from "./spec.ts";

const { Client, errors, policies, types } = driver;
const { responseErrorCodes: codes } = types;
type Client = driver.Client;

const CONNECT_MILLISECONDS = 7000;
/** Changing a schema or truncating a table takes longer than a write. */
const READ_MILLISECONDS = 30_000;
const BUSY_CODES: number[] = [
  codes.unavailableException,
  codes.overloaded,
  codes.isBootstrapping,
  codes.truncateError,
  codes.writeTimeout,
  codes.readTimeout,
];
/** A replica's failure may last, but it is also what a scan gets that has taken five seconds. */
const FAILURE_CODES: number[] = [codes.readFailure, codes.writeFailure];
const REPEATS_AFTER_FAILURE = 5;

interface Shared {
  client?: Promise<Client>;
  users: number;
}

/** A thread's sinks share one client for each cluster and login. */
const shared = new Map<string, Shared>();

export function levelOf(consistency: Consistency): number {
  const name = consistency.toLowerCase().replace(/_(.)/, (_, letter) => letter.toUpperCase());
  return types.consistencies[name as keyof typeof types.consistencies];
}

/** A connection to a cluster, which waits out its outages. */
export class Session implements AsyncDisposable {
  /** What messages call the cluster. */
  readonly name: string;
  readonly #address: Address;
  readonly #context: ConnectorContext;
  readonly #key: string;
  readonly #shared: Shared;

  constructor(address: Address, context: ConnectorContext) {
    this.name = `Cassandra at ${address.hosts}`;
    this.#address = address;
    this.#context = context;
    this.#key = JSON.stringify([
      address.hosts,
      address.setting("datacenter"),
      address.login(),
      address.tls(),
    ]);
    this.#shared = shared.getOrInsert(this.#key, { users: 0 });
    this.#shared.users++;
  }

  /** Makes a call that is safe to repeat. */
  async call<T>(call: (client: Client) => Promise<T>): Promise<T> {
    let failures = 0;
    const trouble: Server["trouble"] = (error) =>
      isReplicaFailure(error) && ++failures <= REPEATS_AFTER_FAILURE ? "busy" : troubleOf(error);
    try {
      return await this.#context.persist({ name: this.name, trouble }, async () => {
        try {
          return await call(await (this.#shared.client ??= this.#connect()));
        } catch (error) {
          throw innermost(error);
        }
      });
    } catch (error) {
      throw this.#worded(error);
    }
  }

  async rows(
    cql: string,
    values: unknown[] = [],
    consistency: Consistency = "LOCAL_ONE",
  ): Promise<driver.types.Row[]> {
    const options = { prepare: values.length > 0, consistency: levelOf(consistency) };
    return (await this.call((client) => client.execute(cql, values, options))).rows ?? [];
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (--this.#shared.users > 0) return;
    shared.delete(this.#key);
    const closing = this.#shared.client?.then((client) => client.shutdown());
    if (closing) await within(2000, closing).catch(() => {});
  }

  async #connect(): Promise<Client> {
    const address = this.#address, datacenter = address.setting("datacenter"), tls = address.tls();
    const { TokenAwarePolicy, DCAwareRoundRobinPolicy, RoundRobinPolicy } = policies.loadBalancing;
    const client = new Client({
      contactPoints: address.endpoints.map(nameOf),
      protocolOptions: { port: address.endpoints[0]!.port },
      credentials: address.login(),
      sslOptions: tls && { ...tls, rejectUnauthorized: true, ...identityOf(address) },
      socketOptions: {
        connectTimeout: Math.max(2000, 5000 / address.endpoints.length),
        readTimeout: READ_MILLISECONDS,
      },
      policies: {
        loadBalancing: new TokenAwarePolicy(
          datacenter ? new DCAwareRoundRobinPolicy(datacenter) : new RoundRobinPolicy(),
        ),
        reconnection: new policies.reconnection.ConstantReconnectionPolicy(1000),
      },
      queryOptions: { isIdempotent: true },
      encoding: { copyBuffer: false },
    });
    try {
      await within(CONNECT_MILLISECONDS, client.connect());
      const centers = new Set(client.hosts.values().map((host) => host.datacenter));
      if (datacenter ? centers.has(datacenter) : centers.size === 1) return client;
      throw this.#wrongDatacenter([...centers].join(", "));
    } catch (error) {
      this.#shared.client = undefined;
      client.shutdown().catch(() => {});
      const available = /Available DCs are: \[(.*)\]/.exec(messageOf(error))?.[1];
      throw available === undefined ? error : this.#wrongDatacenter(available);
    }
  }

  #wrongDatacenter(available: string): WeirError {
    const given = this.#address.setting("datacenter");
    return new WeirError(
      `${this.name} has ${given ? `no data centre "${given}"` : "several data centres"}. ` +
        `Set datacenter, or CASSANDRA_DATACENTER, to one of: ${available}`,
    );
  }

  #worded(cause: unknown): unknown {
    const { name } = this, message = messageOf(cause), login = this.#address.login();
    const say = (text: string): WeirError => new WeirError(text, { cause });
    if (cause instanceof WeirError) {
      if (!/closed|no answer|ECONNRESET|handshake|socket disconnected/i.test(message)) return cause;
      return say(
        `${message}. Check also whether it expects TLS (${
          this.#address.tls() ? "on" : "off"
        } here)`,
      );
    }
    if (cause instanceof errors.AuthenticationError) {
      const problem = login ? `refused the password of user "${login.username}"` : "needs a login";
      return say(`${name} ${problem}. Check CASSANDRA_USERNAME and CASSANDRA_PASSWORD`);
    }
    if (isCertificateProblem(message)) {
      return say(
        `Cannot set up TLS with ${name}: ${message}. Check CASSANDRA_CA, and the host's name`,
      );
    }
    if (isReplicaFailure(cause)) {
      return new WeirError(
        `${name} keeps failing a request: ${message}. The nodes' logs give the reason, such as ` +
          "too many tombstones or a slow disk",
        { cause, retry: true },
      );
    }
    if (!(cause instanceof errors.ResponseError)) return cause;
    const fix = cause.code === codes.unauthorized ? ". Grant the user that permission" : "";
    return new WeirError(`${name} refused a request: ${message}${fix}`, {
      cause,
      retry: cause.code === codes.serverError,
    });
  }
}

/** The driver knows its nodes by IP address, so a certificate may be for that or for a host of the address. */
function identityOf({ endpoints }: Address): ConnectionOptions {
  const names = endpoints.map(({ host }) => host).filter((host) => !isIP(host));
  return {
    checkServerIdentity(node, certificate): Error | undefined {
      const problems = [...names, node].map((name) => checkServerIdentity(name, certificate));
      return problems.includes(undefined) ? undefined : problems[0];
    },
  };
}

/** When no host is left to try, the driver lists what each one said. */
function innermost(error: unknown): unknown {
  if (!(error instanceof errors.NoHostAvailableError)) return error;
  const inner = Object.values(error.innerErrors ?? {}).filter((each) => each instanceof Error);
  const decisive = inner.find((each) =>
    each instanceof errors.AuthenticationError || each instanceof errors.ResponseError ||
    isCertificateProblem(each.message)
  );
  const reason = inner[0]?.message ??
    (/resolved/.test(error.message) ? "the host's name is unknown" : "no node is up");
  return decisive ?? Object.assign(error, { message: reason });
}

function isReplicaFailure(error: unknown): boolean {
  return error instanceof errors.ResponseError && FAILURE_CODES.includes(error.code);
}

function troubleOf(error: unknown): "unreachable" | "busy" | undefined {
  if (error instanceof errors.ResponseError) {
    return BUSY_CODES.includes(error.code) ? "busy" : undefined;
  }
  if (error instanceof errors.AuthenticationError) {
    // A node that is starting can't look the user up yet.
    return /Unable to perform authentication|Cannot achieve/.test(error.message)
      ? "busy"
      : undefined;
  }
  if (error instanceof errors.BusyConnectionError) return "busy";
  const lost = error instanceof errors.NoHostAvailableError ||
    error instanceof errors.OperationTimedOutError ||
    error instanceof NoAnswer || (error as { isSocketError?: boolean }).isSocketError;
  return lost ? "unreachable" : undefined;
}
