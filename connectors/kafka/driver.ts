/**
 * All that is used of kafkajs: its connection to one broker, with SASL and the encoding of requests.
 * Its consumer and producer can't read from given offsets without a group, leave out aborted
 * records reliably, or commit a transaction after a restart. These modules are private to it, so
 * deno.json pins its version, and no other file imports them.
 *
 * @module
 */
import type { Buffer } from "node:buffer";
import { connect as connectPlain, isIP, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { connect as connectTls } from "node:tls";
import { constants, zstdCompressSync } from "node:zlib";
import KafkaBroker from "kafkajs/src/broker/index.js";
import ConnectionPool from "kafkajs/src/network/connectionPool.js";
import KafkaDecoder from "kafkajs/src/protocol/decoder.js";
import KafkaEncoder from "kafkajs/src/protocol/encoder.js";
import errors from "kafkajs/src/protocol/error.js";
import compression from "kafkajs/src/protocol/message/compression/index.js";
import fetchRequest from "kafkajs/src/protocol/requests/fetch/v11/request.js";
import murmur2 from "kafkajs/src/producer/partitioners/default/murmur2.js";
import type { Endpoint, Tls } from "../common/address.ts";
import { within } from "../common/calls.ts";
import type {
  Broker,
  Decoder,
  Encoder,
  Fetched,
  FetchRequest,
  Joined,
  JoinRequest,
  Metadata,
} from "./protocol.ts";

export interface Security {
  tls?: Tls;
  sasl?: {
    mechanism: string;
    username: string;
    password: string;
    oauthBearerProvider?(): Promise<{ value: string }>;
  };
}

const CONNECT_MILLISECONDS = 5000;
const REQUEST_MILLISECONDS = 30_000;
const FETCH_BYTES = 1 << 20;
const METADATA = 3, JOIN_GROUP = 11, LIST_TRANSACTIONS = 66;
const MEMBER_ID_REQUIRED = 79;

/** Its log would repeat what errors say, and at the debug level show logins. */
const SILENT = {
  namespace: () => SILENT,
  debug(): void {},
  info(): void {},
  warn(): void {},
  error(): void {},
};

compression.Codecs[compression.Types.ZSTD] = () => ({
  compress: ({ buffer }: { buffer: Buffer }) =>
    zstdCompressSync(buffer, { params: { [constants.ZSTD_c_compressionLevel]: 1 } }),
});

/** The partition that Java's producer gives a key. */
export function partitionOf(key: Buffer, partitions: number): number {
  return (murmur2(key) & 0x7fffffff) % partitions;
}

/** One socket to one broker. After a failure it is closed for good. */
export class Connection {
  closed = false;
  readonly #pool: ConnectionPool;
  readonly #broker: Broker;
  /** Rejects when the socket closes, which kafkajs doesn't always notice. */
  readonly #waiting = new Set<(error: Error) => void>();
  #socket: Socket | undefined;
  #tokenFailure: unknown;
  #failure = new Error("the connection was closed");

  private constructor({ host, port }: Endpoint, { tls, sasl }: Security) {
    const socketFactory = ({ onConnect }: { onConnect(): void }): Socket => {
      if (this.#socket) throw this.#failure;
      const servername = isIP(host) ? undefined : host;
      this.#socket = tls
        ? connectTls({ host, port, servername, ...tls }, onConnect)
        : connectPlain({ host, port }, onConnect);
      this.#socket.on("error", (error) => this.close(error)).on("close", () => this.close());
      return this.#socket.setNoDelay(true).setKeepAlive(true, 60_000);
    };
    this.#pool = new ConnectionPool({
      host,
      port,
      socketFactory,
      sasl: sasl && {
        ...sasl,
        // kafkajs would word the provider's failure as a refused login.
        oauthBearerProvider: () =>
          sasl.oauthBearerProvider!().catch((error) => Promise.reject(this.#tokenFailure = error)),
      },
      clientId: "weir",
      logger: SILENT,
      connectionTimeout: CONNECT_MILLISECONDS,
      requestTimeout: REQUEST_MILLISECONDS,
      // Its own timeouts poll ten times a second.
      enforceRequestTimeout: false,
    });
    const queue = this.#pool.pool[0].requestQueue, schedule = queue.scheduleCheckPendingRequests;
    // Left as it is, an idle queue wakes up every millisecond.
    queue.scheduleCheckPendingRequests = () => queue.pending.length > 0 && schedule.call(queue);
    const options = { connectionPool: this.#pool, logger: SILENT, allowAutoTopicCreation: false };
    this.#broker = new KafkaBroker(options);
  }

  static async open(endpoint: Endpoint, security: Security): Promise<Connection> {
    const connection = new Connection(endpoint, security);
    try {
      await connection.call((broker) => broker.connect(), CONNECT_MILLISECONDS);
      // It would log in before each request of a session under ten seconds, which brokers refuse.
      const [inner] = connection.#pool.pool;
      inner.reauthenticationThreshold = Math.min(
        inner.reauthenticationThreshold,
        Math.floor(Number(inner.sessionLifetime) / 3),
      );
      return connection;
    } catch (error) {
      connection.close();
      throw error;
    }
  }

  /** Sends a request. Whatever fails, but for the broker's own answer, closes the connection. */
  async call<T>(request: (broker: Broker) => Promise<T>, limit = REQUEST_MILLISECONDS): Promise<T> {
    if (this.closed) throw this.#lost();
    const { promise, resolve, reject } = Promise.withResolvers<T>();
    this.#waiting.add(reject);
    Promise.try(request, this.#broker).then(resolve, reject);
    try {
      return await within(limit, promise);
    } catch (error) {
      if ((error as Error).name !== "KafkaJSProtocolError") this.close(error as Error);
      throw this.#tokenFailure ?? error;
    } finally {
      this.#waiting.delete(reject);
    }
  }

  /**
   * The brokers, and the leaders of some topics, or with `null` of all. kafkajs would fail for all
   * partitions when one has none.
   */
  metadata(topics: readonly string[] | null = []): Promise<Metadata> {
    const encode = (): Encoder => {
      const encoder = (new KafkaEncoder() as Encoder).writeInt32(topics?.length ?? -1);
      for (const topic of topics ?? []) encoder.writeString(topic);
      return encoder.writeBoolean(false);
    };
    const request = { apiKey: METADATA, apiVersion: 4, apiName: "Metadata", encode };
    return this.#send(request, (reply) => {
      reply.readInt32();
      const brokers = reply.readArray(() => {
        const broker = {
          nodeId: reply.readInt32(),
          host: reply.readString(),
          port: reply.readInt32(),
        };
        reply.readString();
        return broker;
      });
      const clusterId = reply.readString(), controller = reply.readInt32();
      const found = reply.readArray((): [string, Map<number, number>] => {
        const code = reply.readInt16(), name = reply.readString();
        if (topics) check(code);
        reply.forward(1);
        const leaders = reply.readArray((): [number, number] => {
          reply.readInt16();
          const partition = reply.readInt32(), leader = reply.readInt32();
          // Its replicas, and those that are in sync.
          reply.forward(4 * reply.readInt32()), reply.forward(4 * reply.readInt32());
          return [partition, leader];
        });
        return [name, new Map(leaders)];
      });
      return { clusterId, brokers, controller, topics: new Map(found) };
    });
  }

  /** Reads committed records of one partition, and leaves their batches as they are. */
  async fetch(request: FetchRequest): Promise<Fetched> {
    while (true) {
      const { fetched, throttle } = await this.#fetchOnce(request);
      if (fetched) return fetched;
      await this.call(
        () => sleep(throttle, undefined, { ref: false }),
        throttle + REQUEST_MILLISECONDS,
      );
    }
  }

  /** A client that is over its quota gets no partition, and the time for which the broker won't listen. */
  #fetchOnce(
    { topic, partition, offset, wait }: FetchRequest,
  ): Promise<{ fetched?: Fetched; throttle: number }> {
    const request = fetchRequest({
      replicaId: -1,
      maxWaitTime: wait,
      minBytes: 1,
      maxBytes: FETCH_BYTES,
      rackId: "",
      topics: [{ topic, partitions: [{ partition, fetchOffset: offset, maxBytes: FETCH_BYTES }] }],
    });
    return this.#send(request, (reply) => {
      const throttle = reply.readInt32();
      check(reply.readInt16());
      // The session comes before the number of topics.
      reply.forward(4);
      if (reply.readInt32() < 1) return { throttle };
      reply.readString(), reply.forward(8);
      check(reply.readInt16());
      const [end, stable] = [0, 1, 2].map(() => Number(reply.readInt64()));
      const aborted = reply.readArray(() => ({
        producer: reply.readInt64(),
        offset: Number(reply.readInt64()),
      }));
      reply.readInt32();
      const source = `partition ${partition} of the topic "${topic}"`;
      return {
        throttle,
        fetched: { source, end: end!, stable: stable!, aborted, batches: reply.readBytes() },
      };
    });
  }

  /** kafkajs would keep a new member's id to itself until the whole group has joined. */
  joinGroup(join: JoinRequest, limit: number): Promise<Joined> {
    const encode = (): Encoder =>
      (new KafkaEncoder() as Encoder).writeString(join.groupId).writeInt32(join.sessionTimeout)
        .writeInt32(join.rebalanceTimeout).writeString(join.memberId).writeString(join.protocolType)
        .writeInt32(1).writeString(join.protocol.name).writeBytes(join.protocol.metadata);
    const request = { apiKey: JOIN_GROUP, apiVersion: 4, apiName: "JoinGroup", encode };
    return this.#send(request, (reply) => {
      reply.readInt32();
      const code = reply.readInt16(), generationId = reply.readInt32();
      if (code !== MEMBER_ID_REQUIRED) check(code);
      reply.readString();
      const leaderId = reply.readString(), memberId = reply.readString();
      const members = reply.readArray(() => ({
        memberId: reply.readString(),
        memberMetadata: reply.readBytes()!,
      }));
      return { generationId, leaderId, memberId, members };
    }, limit);
  }

  /** The ids of the open transactions that this broker coordinates. kafkajs lacks the request. */
  openTransactions(): Promise<string[]> {
    // This kind of request and its reply have a list of tags after the header, and lengths plus one.
    const encode = (): Encoder =>
      (new KafkaEncoder() as Encoder).writeUVarInt(0).writeUVarInt(2).writeUVarIntString("Ongoing")
        .writeUVarInt(1).writeUVarInt(0);
    const request = {
      apiKey: LIST_TRANSACTIONS,
      apiVersion: 0,
      apiName: "ListTransactions",
      encode,
    };
    if (!this.#broker.versions[LIST_TRANSACTIONS]) {
      return Promise.reject(errors.createErrorFromCode(35));
    }
    return this.#send(request, (reply) => {
      reply.readTaggedFields(), reply.readInt32();
      check(reply.readInt16());
      reply.readUVarIntArray(() => reply.readUVarIntString());
      return reply.readUVarIntArray(() => {
        const id = reply.readUVarIntString();
        reply.readInt64(), reply.readUVarIntString(), reply.readTaggedFields();
        return id;
      });
    });
  }

  close(failure?: Error): void {
    if (this.closed) return;
    this.closed = true;
    this.#failure = failure ?? this.#failure;
    // This ends kafkajs's own timers too.
    this.#socket?.emit("end");
    this.#socket?.destroy();
    for (const reject of this.#waiting) reject(this.#lost());
  }

  #lost(): Error {
    return Object.assign(new Error(this.#failure.message), { name: "KafkaJSConnectionError" });
  }

  #send<T>(request: unknown, read: (reply: Decoder) => T, limit?: number): Promise<T> {
    const response = {
      decode: (bytes: Buffer) => read(new KafkaDecoder(bytes)),
      parse: (reply: T) => reply,
    };
    return this.call(() => this.#pool.pool[0].send({ request, response }), limit);
  }
}

function check(code: number): void {
  if (code !== 0) throw errors.createErrorFromCode(code);
}
