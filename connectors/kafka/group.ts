import type { ConnectorContext } from "../../runtime/contracts/connector.ts";
import { messageOf } from "../../runtime/failures/errors.ts";
import { Outages } from "../../runtime/failures/outages.ts";
import type { Address } from "../common/address.ts";
import { within } from "../common/calls.ts";
import { Cluster } from "./cluster.ts";
import { errorTypeOf } from "./protocol.ts";

/** A job that ends waits this long for its last report. */
const LAST_MILLISECONDS = 7000;

/** Reports offsets to a consumer group, for lag monitors. The job never reads them, or waits for them. */
export class GroupReporter {
  readonly #group: string;
  readonly #cluster: Cluster;
  readonly #context: ConnectorContext;
  /** Its own, since the last report goes out when the worker has stopped. */
  readonly #stop = new AbortController();
  /** By partition. */
  readonly #unsent = new Map<number, number>();
  #sending: Promise<void> | undefined;

  constructor(address: Address, topic: string, group: string, context: ConnectorContext) {
    const { clock, job } = context;
    const outages = new Outages({
      clock,
      signal: this.#stop.signal,
      started: true,
      notify(): void {},
    });
    this.#group = group;
    this.#context = context;
    this.#cluster = new Cluster(address, outages.contextFor(job), topic);
  }

  report(partition: number, offset: number): void {
    this.#unsent.set(partition, offset);
    this.#sending ??= Promise.resolve().then(() => this.#send());
  }

  async close(): Promise<void> {
    if (this.#sending) await within(LAST_MILLISECONDS, this.#sending).catch(() => {});
    this.#stop.abort();
    this.#cluster[Symbol.dispose]();
  }

  async #send(): Promise<void> {
    const groupId = this.#group;
    while (this.#unsent.size > 0 && !this.#stop.signal.aborted) {
      const partitions = [...this.#unsent].map(([partition, offset]) => ({ partition, offset }));
      const topics = [{ topic: this.#cluster.topic, partitions }];
      this.#unsent.clear();
      // Without a generation, Kafka takes offsets for a group that has no members.
      const request = { groupId, groupGenerationId: -1, memberId: "", topics };
      await this.#cluster.ask({ group: groupId }, (broker) => broker.offsetCommit(request)).catch(
        (error) => {
          if (this.#stop.signal.aborted) return;
          const reason = errorTypeOf(error) === "UNKNOWN_MEMBER_ID"
            ? "other consumers use it"
            : messageOf(error);
          this.#context.warn(
            `Cannot report offsets to the group "${groupId}": ${reason}. Choose another group`,
          );
        },
      );
    }
    this.#sending = undefined;
  }
}
