/**
 * The stored form of tables, which is part of the checkpoint format: a series of parts, of which
 * later ones override earlier ones.
 *
 * @module
 */
import { serialize } from "node:v8";
import { fromColumns } from "../records/assembly.ts";
import { type Columns, toColumns } from "../records/columns.ts";
import type { Key } from "../records/keys.ts";
import type { Changes, Rows, StoredTables, Table } from "../state/table.ts";

export type Part =
  /** The table is empty from here on. */
  | { table: string; kind: "cleared" }
  | { table: string; kind: "deleted"; keys: Columns }
  /** The `first` rows after a table was cleared have no older ones to override. */
  | { table: string; kind: "rows"; first: boolean; keys: Columns; columns: Columns[] };

/** Rows of about this weight are packed at a time, which keeps what that allocates short-lived. */
const PART_WEIGHT = 4096;

export function entriesInPart({ size, weight = size }: Table): number {
  return Math.ceil(PART_WEIGHT * size / weight) || 1;
}

/** The serialized parts for some changes, or else for the whole table. */
export function storedParts(name: string, table: Table, changes?: Changes<unknown>): Uint8Array[] {
  const parts: Uint8Array[] = [];
  const store = (part: Part): void => void parts.push(serialize(part));
  if (!changes) store({ table: name, kind: "cleared" });
  else if (changes.deleted.length > 0) {
    store({ table: name, kind: "deleted", keys: toColumns(changes.deleted, 0) });
  }
  const most = entriesInPart(table);
  const entries = table.entries();
  for (let at = 0;; at += most) {
    const some = changes ? changes.changed.slice(at, at + most) : takeSome(entries, most);
    if (some.length === 0) return parts;
    for (const { keys, columns, depth } of table.rowsOf(some)) {
      if (keys.length === 0) continue;
      store({
        table: name,
        kind: "rows",
        first: !changes,
        keys: toColumns(keys, 0),
        columns: columns.map((column) => toColumns(column, depth)),
      });
    }
  }
}

/** The next entries, which are fewer than `count` only at the end. */
export function takeSome(entries: Iterator<unknown>, count: number): unknown[] {
  const some: unknown[] = [];
  for (let next; some.length < count && !(next = entries.next()).done;) some.push(next.value);
  return some;
}

/** Works out what tables hold from their parts, which it takes newest first. */
export class Replay {
  readonly #tables = new Map<string, { keys: Key[]; columns: unknown[][] }>();
  /** The keys that newer parts have settled, for each table that older parts still count for. */
  readonly #settled = new Map<string, Set<Key>>();

  constructor(names: readonly string[]) {
    for (const name of names) {
      this.#tables.set(name, { keys: [], columns: [] });
      this.#settled.set(name, new Set());
    }
  }

  add(part: Part): void {
    const settled = this.#settled.get(part.table);
    if (!settled) return;
    if (part.kind === "cleared") return void this.#settled.delete(part.table);
    const keys = fromColumns(part.keys) as Key[];
    if (part.kind === "deleted") return keys.forEach((key) => settled.add(key));
    const rows = this.#tables.get(part.table)!, columns = part.columns.map(fromColumns);
    for (let i = keys.length - 1; i >= 0; i--) {
      if (settled.has(keys[i]!)) continue;
      if (!part.first) settled.add(keys[i]!);
      rows.keys.push(keys[i]!);
      for (let at = 0; at < columns.length; at++) (rows.columns[at] ??= []).push(columns[at]![i]);
    }
  }

  /** Ends the replay. Rows come in the order in which they were stored. */
  finish(): StoredTables {
    const inOrder = ({ keys, columns }: { keys: Key[]; columns: unknown[][] }): Rows => ({
      keys: keys.reverse(),
      columns: columns.map((column) => column.reverse()),
    });
    return new Map(this.#tables.entries().map(([name, rows]) => [name, inOrder(rows)]));
  }
}
