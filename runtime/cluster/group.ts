/**
 * What a cluster needs from the system that it rests on: who is in, who leads, and lines between them.
 *
 * @module
 */
import type { SharedFence } from "./fence.ts";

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
  /** Each line keeps order, and loses nothing while the term lasts. */
  send(rank: number, bytes: Uint8Array): void;
  listen(receive: (rank: number, bytes: Uint8Array) => void): void;
  end(reason: string): void;
}

export interface Group {
  /** The same for all its members. */
  readonly name: string;
  /**
   * Waits for the next generation, or gives `undefined` if the signal aborts first. That starts only
   * when each member of the last has called this, or has left, or its fence has run out.
   */
  join(profile: Profile, signal: AbortSignal): Promise<Term | undefined>;
  leave(): Promise<void>;
}
