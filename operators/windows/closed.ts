import type { SnapshotOwner } from "../../runtime/contracts/operator.ts";
import { type Key, KEY_GROUPS, keyGroupOf, type KeyGroups } from "../../runtime/records/keys.ts";
import type { WindowSnapshot } from "../snapshots.ts";

type Stored = Pick<WindowSnapshot, "closedThrough" | "closedByGroup">;

/**
 * Which windows have closed. Workers may be at different windows when a checkpoint is taken, so
 * after a restart with other workers some of this one's keys may be further than the rest.
 */
export class ClosedWindows {
  /** All windows that end at or before this have closed for every key. */
  through = -Infinity;
  /** The same by key group, for as long as any is further. */
  #byGroup: number[] | undefined;
  #furthest = -Infinity;

  /** Whether a window that isn't closed for every key is so for this one. */
  hasClosed(key: Key, end: number): boolean {
    return this.#byGroup !== undefined && this.#byGroup[keyGroupOf(key)]! >= end;
  }

  /** Those for which it isn't. */
  openAmong<T extends { key: Key }>(all: IteratorObject<T>, end: number): IteratorObject<T> {
    return this.#byGroup === undefined ? all : all.filter(({ key }) => !this.hasClosed(key, end));
  }

  /** Learns that a window has closed for some key groups. */
  close([first, last]: KeyGroups, end: number): void {
    const byGroup = this.#byGroup ??= new Array<number>(KEY_GROUPS).fill(-Infinity);
    for (let group = first; group < last; group++) byGroup[group] = Math.max(byGroup[group]!, end);
    this.#furthest = Math.max(this.#furthest, end);
  }

  /** Learns that all results up to a time are out. */
  reach(time: number): void {
    this.through = Math.max(this.through, time);
    if (time >= this.#furthest) this.#byGroup = undefined;
  }

  snapshot(): Stored {
    return { closedThrough: this.through, closedByGroup: this.#byGroup };
  }

  restore(stored: Stored, { keyGroups: [first, end], rewound }: SnapshotOwner): void {
    const closedThrough = rewound(stored.closedThrough);
    this.through = this.#byGroup ? Math.min(this.through, closedThrough) : closedThrough;
    this.#byGroup ??= new Array<number>(KEY_GROUPS).fill(-Infinity);
    for (let group = first; group < end; group++) {
      const through = this.#byGroup[group] = Math.max(
        closedThrough,
        rewound(stored.closedByGroup?.[group] ?? -Infinity),
      );
      this.#furthest = Math.max(this.#furthest, through);
    }
  }
}
