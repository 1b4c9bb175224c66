/**
 * What steps store in a checkpoint. These shapes are part of the checkpoint format.
 *
 * @module
 */
import type { Batch } from "../runtime/records/batch.ts";
import type { Key } from "../runtime/records/keys.ts";
import { type Timers, timesOf } from "../runtime/state/keyed_store.ts";
import type { Rows, StoredTables } from "../runtime/state/table.ts";

/**
 * Its tables are `state`, `clockTimers` and, with a time to live, `deadlines` or `clockDeadlines`,
 * which are keyed stores, and `held`, the records that wait for the watermark.
 */
export interface ProcessSnapshot {
  kind: "process";
  version: number;
  reached: number;
  newest: number;
}

/** It has a table of accumulators for each pane, which is named by the pane's start. */
export interface WindowSnapshot {
  kind: "windows";
  /** All windows that end at or before this have given their results. */
  closedThrough: number;
}

export interface AsyncSnapshot {
  kind: "async";
  /** The records whose results have not been emitted, in order. */
  pending: { record: unknown; time: number; origin: number }[];
}

export interface BroadcastSnapshot {
  kind: "broadcast";
  /** The same on every worker. */
  table: Map<Key, { row: unknown; time: number; origin: number }>;
  /** What waits for the table to be complete. The table `held` has what waits for the watermark. */
  waiting: Batch[];
}

type Snapshot = ProcessSnapshot | WindowSnapshot | AsyncSnapshot | BroadcastSnapshot;

/** What one step stores for one key. Times are epoch milliseconds. */
export interface KeyState {
  /** The key that was looked up. */
  key: Key;
  /** As the step stores it. */
  state?: unknown;
  /** Their event times. */
  timers?: number[];
  /** Their times on the clock. */
  clockTimers?: number[];
  /** Of a window step: its accumulators for each stretch of time. */
  panes?: { start: number; accumulators: unknown }[];
}

/** The tables of a step whose rows belong to its keys. */
function keyedTables({ snapshot, tables }: Stored): [string, Rows][] {
  const { kind } = snapshot as Snapshot;
  return [...tables].filter(([name]) =>
    kind === "windows" || (kind === "process" && ["state", "clockTimers"].includes(name))
  );
}

interface Stored {
  snapshot: unknown;
  tables: StoredTables;
}

/** The number of keys that a step has state or timers for. */
export function countKeys(stored: Stored): number {
  return new Set(keyedTables(stored).flatMap(([, rows]) => rows.keys)).size;
}

export function keyStateOf(stored: Stored, key: Key): KeyState | undefined {
  const rows = new Map<string, unknown[]>();
  for (const [name, { keys, columns }] of keyedTables(stored)) {
    const index = keys.indexOf(key);
    if (index >= 0) rows.set(name, columns.map((column) => column[index]));
  }
  if (rows.size === 0) return undefined;
  if ((stored.snapshot as Snapshot).kind === "windows") {
    const panes = [...rows].map(([start, [accumulators]]) => ({ start: +start, accumulators }));
    return { key, panes: panes.sort((a, b) => a.start - b.start) };
  }
  const timersIn = (table: string): number[] =>
    [...timesOf(rows.get(table)?.[1] as Timers)].sort((a, b) => a - b);
  const state = rows.get("state")?.[0];
  return { key, state, timers: timersIn("state"), clockTimers: timersIn("clockTimers") };
}
