/**
 * Who is in a cluster, and who leads it.
 *
 * @module
 */
import type { SharedFence } from "./fence.ts";
import type { Network } from "./transport.ts";

/** What a process says of itself when it joins. */
export interface Profile {
  /** What messages call it. */
  name: string;
  workers: number;
  /** Whether it has run the job in an earlier generation. */
  rejoining: boolean;
  /** Whether it serves a monitor. */
  watches: boolean;
}

/** One generation of the group, as one member has it. Members are numbered, and the leader is 0. */
export interface Term {
  readonly rank: number;
  /** By rank. Only the leader has them. */
  readonly members: readonly Profile[];
  readonly fence: SharedFence;
  /** Aborts, with a sentence for its reason, when the members are to join again. */
  readonly signal: AbortSignal;
  /** The leader has prepared it, with an end for each rank. */
  readonly network: Network;
  end(reason: string): void;
}

/** Called on the leader alone, with the number of members. */
export type PrepareNetwork = (members: number) => Promise<Network>;

export interface Group {
  /** The same for all its members. */
  readonly name: string;
  /**
   * Waits for the next generation, or gives `undefined` if the signal aborts first. That starts only
   * when each member of the last has called this, or has left, or its fence has run out.
   */
  join(profile: Profile, prepare: PrepareNetwork, signal: AbortSignal): Promise<Term | undefined>;
  leave(): Promise<void>;
}
