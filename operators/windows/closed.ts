import type { SnapshotOwner } from "../../runtime/contracts/operator.ts";
import { type Key, KEY_GROUPS, keyGroupOf } from "../../runtime/records/keys.ts";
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
