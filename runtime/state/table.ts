import type { Key } from "../records/keys.ts";

/** Entries of a table, by column. */
export interface Rows {
  keys: readonly Key[];
  columns: readonly (readonly unknown[])[];
}

/** Rows on their way into a checkpoint. */
export interface OutgoingRows extends Rows {
  /** How many levels of their objects may be taken apart, which loses what those share. */
  depth: number;
}

/** What has happened to a table. Deletions apply first. */
export interface Changes<E> {
  changed: E[];
  deleted: Key[];
}

/** Keyed state that checkpoints store by its changes once it is large. `E` stands for one entry. */
export interface Table<E = unknown> {
  readonly size: number;
  /** Its size in keys or records, if an entry holds many. */
  readonly weight?: number;
  /** The changes since the last call, or `undefined` if all entries count as changed. */
  takeChanges(): Changes<E> | undefined;
  /** The oldest entry first. The table may change between two steps of the iterator. If an entry
   * that it gave is deleted, the next changes must say so. */
  entries(): Iterator<E>;
  rowsOf(entries: readonly E[]): OutgoingRows[];
}

/** A step's tables by name, as it hands them to a checkpoint and as it gets them back. */
export type Tables = ReadonlyMap<string, Table>;
export type StoredTables = ReadonlyMap<string, Rows>;
