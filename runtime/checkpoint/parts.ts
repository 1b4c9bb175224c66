/**
 * The stored form of state stores, which is part of the checkpoint format: a series of parts, of
 * which later ones override earlier ones. `table` is the name of a part's store.
 *
 * @module
 */
import { fromColumns } from "../records/assembly.ts";
import { type Columns, toColumns } from "../records/columns.ts";
import type { Key } from "../records/keys.ts";
import type { Changes, RowReader, StateStore } from "../state/store.ts";
import { encode } from "./encoding.ts";

export type Part =
  /** The store is empty from here on. */
  | { table: string; kind: "cleared" }
  | { table: string; kind: "deleted"; keys: Columns }
  /** The `first` rows after a store was cleared have no older ones to override. */
  | { table: string; kind: "rows"; first: boolean; keys: Columns; columns: Columns[] };

/** A part has about this weight and size at most, so writing or reading one takes little memory. */
const PART_WEIGHT = 4096, PART_BYTES = 1 << 20;
/** The entries in a first part, which shows how large they are. */
const FIRST_ENTRIES = 16;

export function entriesInPart({ size, weight = size }: StateStore): number {
  return Math.ceil(PART_WEIGHT * size / weight) || 1;
}

/** The serialized parts for some changes, or else for the whole store. */
export function storedParts(
  table: string,
  store: StateStore,
  changes?: Changes<unknown>,
): Uint8Array[] {
  const parts: Uint8Array[] = [];
  const add = (part: Part): number => parts[parts.push(encode(part)) - 1]!.length;
  if (!changes) add({ table, kind: "cleared" });
  else if (changes.deleted.length > 0) {
    add({ table, kind: "deleted", keys: toColumns(changes.deleted, 0) });
  }
  const most = entriesInPart(store), entries = changes?.changed.values() ?? store.entries();
  for (let count = FIRST_ENTRIES;;) {
    const some = takeSome(entries, Math.min(count, most));
    if (some.length === 0) return parts;
    let bytes = 0;
    for (const { keys, columns, depth } of store.rowsOf(some)) {
      if (keys.length === 0) continue;
      bytes += add({
        table,
        kind: "rows",
        first: !changes,
        keys: toColumns(keys, 0),
        columns: columns.map((column) => toColumns(column, depth)),
      });
    }
    count = Math.ceil(some.length * PART_BYTES / bytes);
  }
}

/** The next entries, which are fewer than `count` only at the end. */
export function takeSome(entries: Iterator<unknown>, count: number): unknown[] {
  const some: unknown[] = [];
  for (let next; some.length < count && !(next = entries.next()).done;) some.push(next.value);
  return some;
}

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
