import type { Key } from "../records/keys.ts";

/** Entries of a store, by column. `keys` tell the rows apart. */
export interface Rows {
  keys: readonly Key[];
  columns: readonly (readonly unknown[])[];
}

/** Rows on their way into a checkpoint. */
export interface OutgoingRows extends Rows {
  /** How many levels of their objects may be taken apart, which loses what those share. */
  depth: number;
}

/** What has happened to a store. Deletions apply first. */
export interface Changes<E> {
  changed: E[];
  deleted: Key[];
}

/** What takes a store's rows back from a checkpoint. They come a few at a time, in any order. */
export interface RowReader {
  restore(rows: Rows): void;
  /** Whether it has a row already. If it can tell, no list of all rows is kept meanwhile. */
  has?(key: Key): boolean;
}

/** One piece of a step's state, as checkpoints see it. `E` stands for one entry. */
export interface StateStore<E = unknown> extends RowReader {
  readonly size: number;
  /** Its size in keys or records, if an entry holds many. */
  readonly weight?: number;
  /** The changes since the last call, or `undefined` if all entries count as changed. */
  takeChanges(): Changes<E> | undefined;
  /**
   * Gives those that it has now before any later ones. The store may change between two steps of
   * the iterator. If an entry that it gave is deleted, the next changes must say so.
   */
  entries(): Iterator<E>;
  rowsOf(entries: readonly E[]): OutgoingRows[];
  /** Learns that all its rows are back. */
  restored?(): void;
}

/** A step's stores by name. */
export type StateStores = ReadonlyMap<string, StateStore>;
