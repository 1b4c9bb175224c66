/**
 * What steps store in a checkpoint. These shapes are part of the checkpoint format.
 *
 * @module
 */
import type { Batch } from "../runtime/batch.ts";
import type { Key } from "../runtime/keys.ts";
import type { StoreSnapshot } from "../runtime/state/keyed_store.ts";
import type { HeldRecords } from "../runtime/state/time_order.ts";

export interface ProcessSnapshot {
  kind: "process";
  version: number;
  store: StoreSnapshot<unknown>;
  clockTimers: StoreSnapshot<never>;
  deadlines?: StoreSnapshot<number> & { byClock: boolean };
  held: HeldRecords;
  reached: number;
  newest: number;
}

export interface WindowSnapshot {
  kind: "windows";
  /** All windows that end at or before this have given their results. */
  closedThrough: number;
  panes: { start: number; keys: Key[]; accumulators: unknown[] }[];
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
  /** What waits for the watermark, and what waits for the table to be complete. */
  held: HeldRecords;
  waiting: Batch[];
}

type Snapshot = ProcessSnapshot | WindowSnapshot | AsyncSnapshot | BroadcastSnapshot;

/** What one step stores for one key. Times are epoch milliseconds. */
export interface KeyState {
  key: Key;
  state?: unknown;
  timers?: number[];
  clockTimers?: number[];
  /** Of a window step: its accumulators for each stretch of time. */
  panes?: { start: number; accumulators: unknown }[];
}

/** The keys that a step's snapshot has state or timers for. */
export function keysOf(stored: unknown): Set<Key> {
  const snapshot = stored as Snapshot;
  if (snapshot.kind === "windows") return new Set(snapshot.panes.flatMap((pane) => pane.keys));
  return new Set(
    snapshot.kind === "process" ? snapshot.store.keys.concat(snapshot.clockTimers.keys) : [],
  );
}

export function keyStateOf(stored: unknown, key: Key): KeyState | undefined {
  const snapshot = stored as Snapshot;
  if (!keysOf(snapshot).has(key)) return undefined;
  if (snapshot.kind === "windows") {
    const panes = snapshot.panes.filter(({ keys }) => keys.includes(key))
      .map(({ start, keys, accumulators }) => ({
        start,
        accumulators: accumulators[keys.indexOf(key)],
      }));
    return { key, panes: panes.sort((a, b) => a.start - b.start) };
  }
  const { store, clockTimers } = snapshot as ProcessSnapshot;
  const timersIn = ({ keys, timers }: StoreSnapshot<unknown>): number[] => {
    const times = timers[keys.indexOf(key)] ?? [];
    return typeof times === "number" ? [times] : [...times].sort((a, b) => a - b);
  };
  const state = store.states[store.keys.indexOf(key)];
  return { key, state, timers: timersIn(store), clockTimers: timersIn(clockTimers) };
}
