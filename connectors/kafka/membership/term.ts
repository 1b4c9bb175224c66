import { sleep } from "../../../runtime/time/clock.ts";
import type { Profile, Term } from "../../../runtime/cluster/group.ts";
import type { Network } from "../../../runtime/cluster/transport.ts";
import { SharedFence } from "../../../runtime/cluster/fence.ts";
import type { Cluster } from "../cluster.ts";
import { errorTypeOf, type Membership } from "../protocol.ts";

/** What the leader tells each member of its part. */
export type Assignment = Pick<Term, "rank" | "network">;

export interface TermOptions extends Assignment {
  membership: Membership;
  members: readonly Profile[];
  /** The session's, in milliseconds. */
  timeout: number;
  /** Makes a client that gives up when the signal aborts. */
  connect(signal: AbortSignal): Cluster;
}

/** Members learn of a change from the answers, so this is part of the time to recover. */
const HEARTBEAT_MILLISECONDS = 300;
/** The fence runs out this long before the session, to allow for clocks that run a little apart. */
const MARGIN_MILLISECONDS = 500;

/** One generation of a Kafka group. Each heartbeat that Kafka accepts extends the fence. */
export class KafkaTerm implements Term, Disposable {
  readonly rank: number;
  readonly members: readonly Profile[];
  readonly fence: SharedFence;
  readonly signal: AbortSignal;
  readonly network: Network;
  readonly #options: TermOptions;
  readonly #cluster: Cluster;
  readonly #ended = new AbortController();
  readonly #disposed = new AbortController();

  /** `heardAt` is when a heartbeat was sent that Kafka accepted. */
  constructor(options: TermOptions, heardAt: number) {
    const generation = options.membership.groupGenerationId;
    this.#options = options;
    this.rank = options.rank;
    this.members = options.members;
    this.network = options.network;
    this.signal = this.#ended.signal;
    // Unlike a steady clock, this one goes on while a machine sleeps.
    this.fence = SharedFence.until(this.#endAfter(heardAt), generation, Date.now);
    this.#cluster = options.connect(this.#disposed.signal);
    this.#beat();
    this.#watch();
  }

  end(reason: string): void {
    this.fence.drop();
    this.#ended.abort(reason);
  }

  /** Until this, heartbeats keep the session alive while the workers stop. */
  [Symbol.dispose](): void {
    this.end("This process is leaving");
    this.#disposed.abort();
    this.#cluster[Symbol.dispose]();
  }

  #endAfter(heardAt: number): number {
    return heardAt + this.#options.timeout - MARGIN_MILLISECONDS;
  }

  async #beat(): Promise<void> {
    const { signal } = this.#disposed;
    while (
      await sleep(this.#cluster.context.clock, HEARTBEAT_MILLISECONDS, signal), !signal.aborted
    ) {
      await heartbeat(this.#cluster, this.#options.membership).then(
        (sentAt) => this.fence.extend(this.#endAfter(sentAt)),
        (error) =>
          this.end(
            errorTypeOf(error) === "REBALANCE_IN_PROGRESS"
              ? "A process has joined, left or gone silent"
              : "The cluster went on without this process",
          ),
      );
    }
  }

  async #watch(): Promise<void> {
    while (this.fence.remaining > 0) {
      await sleep(this.#cluster.context.clock, Math.min(this.fence.remaining, 1000), this.signal);
    }
    this.end("This process was out of touch with Kafka for too long");
  }
}

/** Gives the time at which the heartbeat that Kafka accepted was sent. */
export function heartbeat(cluster: Cluster, membership: Membership): Promise<number> {
  return cluster.send({ group: membership.groupId }, async (connection) => {
    const sentAt = Date.now();
    await connection.call((broker) => broker.heartbeat(membership));
    return sentAt;
  }, "heartbeat");
}
