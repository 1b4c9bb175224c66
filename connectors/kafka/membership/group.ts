import type { Buffer } from "node:buffer";
import { hash } from "node:crypto";
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { type Clock, sleep } from "../../../runtime/time/clock.ts";
import type { Group, PrepareNetwork, Profile, Term } from "../../../runtime/cluster/group.ts";
import { type ClusterIdentity, differenceOf } from "../../../runtime/cluster/identity.ts";
import { WeirError } from "../../../runtime/failures/errors.ts";
import { type Notice, Outages } from "../../../runtime/failures/outages.ts";
import type { Address } from "../../common/address.ts";
import { within } from "../../common/calls.ts";
import { clusterName, topicAddress } from "../address.ts";
import { Cluster } from "../cluster.ts";
import { errorTypeOf, type Joined } from "../protocol.ts";
import { type Assignment, heartbeat, KafkaTerm } from "./term.ts";

export interface KafkaGroupOptions {
  identity: ClusterIdentity;
  /** How long a member may be silent, in milliseconds. */
  timeout: number;
  clock: Clock;
  notify(notice: Notice): void;
}

interface MemberMetadata {
  profile: Profile;
  identity: ClusterIdentity;
  /** Kafka starts a generation only for a member that says something new. */
  nonce: string;
}

/** How long the group waits for a living member to stop its workers. */
const REBALANCE_MILLISECONDS = 120_000;
const LEAVE_MILLISECONDS = 3000, RETRY_MILLISECONDS = 300;
const TRY_AGAIN = ["REBALANCE_IN_PROGRESS", "ILLEGAL_GENERATION", "UNKNOWN_MEMBER_ID"];

function encoded(value: unknown): Buffer {
  return deflateRawSync(JSON.stringify(value));
}

function decoded<T>(bytes: Buffer): T {
  return JSON.parse(inflateRawSync(bytes).toString());
}

/** A cluster's members as a Kafka group. */
export class KafkaGroup implements Group {
  readonly name: string;
  readonly #address: Address;
  readonly #options: KafkaGroupOptions;
  #memberId = "";
  #term: KafkaTerm | undefined;

  constructor(url: string, options: KafkaGroupOptions) {
    this.#address = topicAddress(url, "cluster");
    this.#options = options;
    this.name = clusterName(this.#address);
  }

  async join(
    profile: Profile,
    prepare: PrepareNetwork,
    signal: AbortSignal,
  ): Promise<Term | undefined> {
    this.#term?.[Symbol.dispose]();
    using cluster = this.#connect(signal);
    while (true) {
      try {
        return this.#term = await this.#joinOnce(cluster, profile, prepare);
      } catch (error) {
        if (signal.aborted) return undefined;
        const type = errorTypeOf(error);
        if (type === "UNKNOWN_MEMBER_ID") this.#memberId = "";
        if (type === "INCONSISTENT_GROUP_PROTOCOL") await this.#explainRefusal(cluster);
        else if (type === "INVALID_SESSION_TIMEOUT") {
          throw new WeirError(
            `${cluster.server.name} doesn't allow this --cluster-timeout. Most take from 6s to 30m`,
          );
        } else if (!TRY_AGAIN.includes(type!)) throw error;
      }
    }
  }

  /** If Kafka is away, the session runs out by itself. */
  async leave(): Promise<void> {
    const over = new AbortController(), request = { groupId: this.name, memberId: this.#memberId };
    using cluster = this.#connect(over.signal);
    if (this.#memberId) {
      const leaving = cluster.ask({ group: this.name }, (broker) => broker.leaveGroup(request));
      await within(LEAVE_MILLISECONDS, leaving).catch(() => {});
    }
    over.abort();
    this.#term?.[Symbol.dispose]();
  }

  #connect(signal: AbortSignal, started = this.#term !== undefined): Cluster {
    const { clock, notify } = this.#options;
    const outages = new Outages({ clock, notify, signal, started });
    return new Cluster(this.#address, outages.contextFor(this.name), this.name);
  }

  async #joinOnce(cluster: Cluster, profile: Profile, prepare: PrepareNetwork): Promise<KafkaTerm> {
    const { identity, timeout } = this.#options, groupId = this.name, route = { group: groupId };
    // Kafka turns away a member that shares no protocol with the others, and doesn't disturb them.
    const name = hash("sha256", JSON.stringify(identity), "hex").slice(0, 32);
    const metadata = encoded(
      { profile, identity, nonce: crypto.randomUUID() } satisfies MemberMetadata,
    );
    const patience = REBALANCE_MILLISECONDS + timeout;
    const request = {
      groupId,
      sessionTimeout: timeout,
      rebalanceTimeout: Math.max(REBALANCE_MILLISECONDS, timeout),
      protocolType: "weir",
      protocol: { name, metadata },
    };
    let joined: Joined;
    // A new member first gets its id alone. With that it can leave while it waits for the others.
    do {
      joined = await cluster.send(
        route,
        (connection) => connection.joinGroup({ ...request, memberId: this.#memberId }, patience),
        "join",
      );
      this.#memberId = joined.memberId;
    } while (joined.generationId < 0);
    const { generationId, memberId } = joined, members = rankedMembers(joined);
    const network = members.length > 0 ? await prepare(members.length) : {};
    const groupAssignment = members.map(({ id }, rank) => ({
      memberId: id,
      memberAssignment: encoded({ rank, network } satisfies Assignment),
    }));
    const { memberAssignment } = await cluster.send(
      route,
      (connection) =>
        connection.call(
          (broker) => broker.syncGroup({ groupId, generationId, memberId, groupAssignment }),
          patience,
        ),
      "join",
    );
    const membership = { groupId, groupGenerationId: generationId, memberId };
    return new KafkaTerm({
      ...decoded<Assignment>(memberAssignment),
      membership,
      members: members.map((member) => member.profile),
      timeout,
      connect: (signal) => this.#connect(signal, true),
    }, await heartbeat(cluster, membership));
  }

  /** Throws, unless the members that differ have gone or are between two generations. */
  async #explainRefusal(cluster: Cluster): Promise<void> {
    const { groups: [group] } = await cluster.ask(
      { group: this.name },
      (broker) => broker.describeGroups({ groupIds: [this.name] }),
    );
    const refuse = (why: string): never => {
      throw new WeirError(
        `Cannot join the cluster "${this.#address.path}": ${why}, or choose another name`,
      );
    };
    if (group!.members.length > 0 && group!.protocolType !== "weir") {
      refuse(`other programs use the Kafka group ${this.name}. Stop them`);
    }
    for (const { memberMetadata } of group!.members.filter((each) => each.memberMetadata?.length)) {
      const { identity, profile } = decoded<MemberMetadata>(memberMetadata);
      const difference = differenceOf(this.#options.identity, identity);
      if (difference) {
        refuse(
          `${difference}. Start the same command as ${profile.name}, stop the whole cluster first`,
        );
      }
    }
    await sleep(this.#options.clock, RETRY_MILLISECONDS);
  }
}

/** The leader first. Kafka lists them to the leader alone. */
function rankedMembers({ members, leaderId }: Joined): { id: string; profile: Profile }[] {
  return members
    .map(({ memberId: id, memberMetadata }) => ({
      id,
      profile: decoded<MemberMetadata>(memberMetadata).profile,
    }))
    .sort((a, b) =>
      Number(b.id === leaderId) - Number(a.id === leaderId) ||
      (a.profile.name < b.profile.name ? -1 : 1)
    );
}
