/**
 * How formats 1 and 2 hold a store: a series of parts with rows in columns, of which later ones
 * override earlier ones. `table` is the name of a part's store.
 *
 * @module
 */
import { fromColumns } from "../records/assembly.ts";
import type { Columns } from "../records/columns.ts";
import type { Key } from "../records/keys.ts";

/** Entries of a store, by column. `keys` tell the rows apart. */
export interface Rows {
  keys: readonly Key[];
  columns: readonly (readonly unknown[])[];
}

/** What takes a store's rows. They come a few at a time, in any order. */
export interface RowReader {
  restore(rows: Rows): void;
  /** Whether it has a row already. If it can tell, no list of all rows is kept meanwhile. */
  has?(key: Key): boolean;
}

export type Part =
  /** The store is empty from here on. */
  | { table: string; kind: "cleared" }
  | { table: string; kind: "deleted"; keys: Columns }
  /** The `first` rows after a store was cleared have no older ones to override. */
  | { table: string; kind: "rows"; first: boolean; keys: Columns; columns: Columns[] };

/** Hands each row that still counts to its reader. It takes the parts newest first. */
export class Replay {
  /** For each store that older parts still count for: the rows that newer ones have settled. */
  readonly #stores = new Map<string, { reader: RowReader; settled: Set<Key> }>();

  constructor(names: readonly string[], readerOf: (name: string) => RowReader | undefined) {
    for (const name of names) {
      const reader = readerOf(name);
      if (reader) this.#stores.set(name, { reader, settled: new Set() });
    }
  }

  add(part: Part): void {
    const { reader, settled } = this.#stores.get(part.table) ?? {};
    if (!reader || !settled) return;
    if (part.kind === "cleared") return void this.#stores.delete(part.table);
    const keys = fromColumns(part.keys) as Key[];
    if (part.kind === "deleted") return keys.forEach((key) => settled.add(key));
    const rows = [...keys.keys()].filter((row) =>
      !settled.has(keys[row]!) && !reader.has?.(keys[row]!)
    );
    if (!part.first && !reader.has) { for (const key of keys) settled.add(key); }
    const chosen = <T>(all: readonly T[]): readonly T[] =>
      rows.length === all.length ? all : rows.map((row) => all[row]!);
    reader.restore({ keys: chosen(keys), columns: part.columns.map(fromColumns).map(chosen) });
  }
}
