/**
 * How the members of a cluster reach each other, and how their workers do.
 *
 * @module
 */
import type { WeirError } from "../failures/errors.ts";

/**
 * Lines between numbered ends, for one use. Nothing that is sent on one network arrives on another.
 * What it holds is up to the transport, and is JSON, since it goes to other processes.
 */
export type Network = Readonly<Record<string, unknown>>;

/** The ends of a network. Those of two networks that are in use at once must not overlap. */
export interface Ends {
  first: number;
  count: number;
}

/** One end's lines to all the others. Each keeps order, and loses nothing until it breaks. */
export interface Lines {
  /** The parts arrive as one. */
  send(end: number, parts: readonly Uint8Array[]): void;
  /** What was sent before this call has waited for it. */
  listen(receive: (end: number, bytes: Uint8Array) => void): void;
  /** Drops what is unsent. It never rejects, and doesn't wait long for a server. */
  close(): Promise<void>;
}

export interface LineOptions {
  network: Network;
  /** Counted from the network's first. */
  end: number;
  generation: number;
  /** Learns that the lines no longer keep their promise. With `retry`, new ones may. */
  broken(error: WeirError): void;
}

export interface Transport {
  /** For the leader, which hands the network to the others. */
  prepare(ends: Ends, signal: AbortSignal): Promise<Network>;
  connect(options: LineOptions): Lines;
}
