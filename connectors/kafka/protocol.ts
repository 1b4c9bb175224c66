/**
 * The shapes of Kafka's requests and replies, as kafkajs's inner classes have them.
 *
 * @module
 */
import type { Buffer } from "node:buffer";

/** Offsets and producer ids have 64 bits, and travel as text. */
type Long = string;
type ByTopic<P> = { topic: string; partitions: P[] }[];

export interface Metadata {
  clusterId: string;
  /** Those that are up. */
  brokers: { nodeId: number; host: string; port: number }[];
  controller: number;
  /** By name: each partition's leader, or -1 if it has none. */
  topics: Map<string, Map<number, number>>;
}

/** The producer of one transaction. Its epoch goes up each time that its id is taken over. */
export interface Producer {
  transactionalId: string;
  producerId: Long;
  producerEpoch: number;
}

export interface OutgoingMessage {
  key: Buffer | null;
  value: Buffer | null;
  headers?: Record<string, string>;
}

/** One member in one generation of a group. */
export interface Membership {
  groupId: string;
  groupGenerationId: number;
  memberId: string;
}

type Members = { memberId: string; memberMetadata: Buffer }[];

export interface JoinRequest {
  groupId: string;
  /** Empty for a new member. */
  memberId: string;
  sessionTimeout: number;
  rebalanceTimeout: number;
  protocolType: string;
  protocol: { name: string; metadata: Buffer };
}

export interface Joined {
  /** Negative if a new member has only got its id, and is to ask again with that. */
  generationId: number;
  memberId: string;
  leaderId: string;
  members: Members;
}

export interface Broker {
  versions: Record<number, unknown>;
  connect(): Promise<void>;
  createTopics(request: {
    topics: {
      topic: string;
      numPartitions: number;
      replicationFactor: number;
      configEntries: { name: string; value: string }[];
    }[];
    timeout: number;
  }): Promise<unknown>;
  createPartitions(
    request: { topicPartitions: { topic: string; count: number }[]; timeout: number },
  ): Promise<unknown>;
  deleteRecords(
    request: { topics: ByTopic<{ partition: number; offset: number }> },
  ): Promise<unknown>;
  syncGroup(request: {
    groupId: string;
    generationId: number;
    memberId: string;
    groupAssignment: { memberId: string; memberAssignment: Buffer }[];
  }): Promise<{ memberAssignment: Buffer }>;
  heartbeat(request: Membership): Promise<unknown>;
  leaveGroup(request: { groupId: string; memberId: string }): Promise<unknown>;
  describeGroups(
    request: { groupIds: string[] },
  ): Promise<{ groups: { protocolType: string; members: Members }[] }>;
  listOffsets(request: {
    isolationLevel: number;
    topics: ByTopic<{ partition: number; timestamp: number }>;
  }): Promise<{ responses: ByTopic<{ offset: Long }> }>;
  findGroupCoordinator(
    request: { groupId: string; coordinatorType: number },
  ): Promise<{ coordinator: { host: string; port: number } }>;
  offsetFetch(
    request: { groupId: string; topics: ByTopic<{ partition: number }> },
  ): Promise<{ responses: ByTopic<{ offset: Long }> }>;
  offsetCommit(request: {
    groupId: string;
    groupGenerationId: number;
    memberId: string;
    topics: ByTopic<{ partition: number; offset: number }>;
  }): Promise<unknown>;
  initProducerId(
    request: { transactionalId: string; transactionTimeout: number },
  ): Promise<Omit<Producer, "transactionalId">>;
  addPartitionsToTxn(request: Producer & { topics: ByTopic<number> }): Promise<unknown>;
  produce(
    request: Partial<Producer> & {
      compression: number;
      timeout: number;
      topicData: ByTopic<{ partition: number; firstSequence: number; messages: OutgoingMessage[] }>;
    },
  ): Promise<{ topics: { partitions: { baseOffset: Long }[] }[] }>;
  endTxn(request: Producer & { transactionResult: boolean }): Promise<unknown>;
}

export interface FetchRequest {
  topic: string;
  partition: number;
  offset: number;
  /** How long the broker may wait for a record, in milliseconds. */
  wait: number;
}

export interface Fetched {
  /** What messages call the partition. */
  source: string;
  /** The high watermark: the offset after the last message that all replicas have. */
  end: number;
  /** No transaction is open before this offset. */
  stable: number;
  /** Where the aborted transactions that reach into these batches start. */
  aborted: { producer: bigint; offset: number }[];
  /** Record batches, of which the last may be cut off. */
  batches: Buffer | null;
}

export interface Decoder {
  forward(bytes: number): void;
  readInt16(): number;
  readInt32(): number;
  readInt64(): bigint;
  readString(): string;
  readBytes(): Buffer | null;
  readArray<T>(read: () => T): T[];
  readUVarIntString(): string;
  readUVarIntArray<T>(read: () => T): T[];
  readTaggedFields(): unknown;
}

export interface Encoder {
  writeInt32(value: number): Encoder;
  writeString(value: string): Encoder;
  writeBytes(value: Buffer): Encoder;
  writeBoolean(value: boolean): Encoder;
  writeUVarInt(value: number): Encoder;
  writeUVarIntString(value: string): Encoder;
}

/** The name of the error that a broker answered with, such as `OFFSET_OUT_OF_RANGE`. */
export function errorTypeOf(error: unknown): string | undefined {
  const { type, errors, cause } = (error ?? {}) as {
    type?: string;
    errors?: unknown[];
    cause?: unknown;
  };
  const inner = errors?.[0] ?? cause;
  return type ?? (inner === undefined ? undefined : errorTypeOf(inner));
}
