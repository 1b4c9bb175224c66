import type { StepHeader, StepReader } from "../runtime/checkpoint/worker_state.ts";
import { encodeKey } from "../runtime/records/key_encoding.ts";
import type { AnyKey, Key } from "../runtime/records/keys.ts";
import type { RowReader } from "../runtime/state/store.ts";
import { type Timers, timesOf } from "../runtime/state/value_state.ts";
import type { Snapshot } from "./snapshots.ts";

/** What one step stores for one key. Times are epoch milliseconds. */
export interface KeyState<K extends AnyKey = Key> {
  /** The key that was looked up. */
  key: K;
  /** As the step stores it. */
  state?: unknown;
  /** Their event times. */
  timers?: number[];
  /** Their times on the clock. */
  clockTimers?: number[];
  /** Of a window step: its accumulators for each stretch of time. */
  panes?: { start: number; accumulators: unknown }[];
}

/** Reads one worker's state of a step without its job: counts the keys, and keeps some keys' rows. */
export class KeyStateReader implements StepReader {
  readonly #wanted: Set<Key>;
  readonly #keys = new Set<Key>();
  /** By key, and then by store. A row has a value for each column. */
  readonly #rows = new Map<Key, Map<string, unknown[][]>>();
  #snapshot: Snapshot | undefined;

  constructor(wanted: readonly AnyKey[]) {
    this.#wanted = new Set(wanted.map(encodeKey));
  }

  /** The number of keys that have state or timers. */
  get count(): number {
    return this.#keys.size;
  }

  header({ snapshot }: StepHeader): void {
    this.#snapshot = snapshot as Snapshot | undefined;
  }

  readonly store = (name: string): RowReader | undefined => {
    const snapshot = this.#snapshot, isMap = this.#maps.includes(name);
    const keyed = snapshot?.kind === "windows"
      ? Number.isFinite(+name)
      : snapshot?.kind === "process" && (isMap || name === "state" || name === "clockTimers");
    if (!keyed) return undefined;
    return {
      restore: ({ keys, columns }) =>
        (isMap ? columns[0] as Key[] : keys).forEach((key, row) => {
          this.#keys.add(key);
          if (!this.#wanted.has(key)) return;
          this.#rows.getOrInsert(key, new Map()).getOrInsert(name, [])
            .push(columns.map((column) => column[row]));
        }),
    };
  };

  revive(): void {}

  stateOf<K extends AnyKey>(key: K): KeyState<K> | undefined {
    const rows = this.#rows.get(encodeKey(key));
    if (!rows) return undefined;
    if (this.#snapshot!.kind === "windows") {
      const panes = [...rows].map(([start, [row]]) => ({ start: +start, accumulators: row![0] }));
      return { key, panes: panes.sort((a, b) => a.start - b.start) };
    }
    const timersIn = (store: string): number[] =>
      [...timesOf(rows.get(store)?.[0]?.[1] as Timers)].sort((a, b) => a - b);
    const entriesIn = (store: string): unknown[] =>
      (rows.get(store) ?? []).map(([, time, value]) => ({
        time: time as number,
        ...value as object,
      }))
        .sort((a, b) => a.time - b.time);
    const state = this.#maps.length > 0
      ? Object.fromEntries(this.#maps.map((name) => [name, entriesIn(name)]))
      : rows.get("state")?.[0]?.[0];
    return { key, state, timers: timersIn("state"), clockTimers: timersIn("clockTimers") };
  }

  get #maps(): readonly string[] {
    return this.#snapshot?.kind === "process" && this.#snapshot.maps || [];
  }
}
