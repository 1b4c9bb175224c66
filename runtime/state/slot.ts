import type { Key } from "../records/keys.ts";

/** The times of a key's timers. A set only when there are several, as there mostly aren't. */
export type Timers = number | Set<number> | undefined;

/** All that a store keeps for one key, while that is in memory. */
export interface Slot<S> {
  readonly key: Key;
  state: S | undefined;
  timers: Timers;
  /**
   * Its version plus the flags below. They share a number, so that one comparison tells whether
   * there is anything to note when the slot is used.
   */
  mark: number;
}

/** It has been used since eviction last passed it over. */
export const USED = 1;
/** The local disk doesn't have it as it is. */
export const UNSAVED = 2;
/** Versions are multiples of this. */
export const VERSION_STEP = 4;

/** Tells between which two checkpoints it last changed. */
export function versionOf({ mark }: Slot<unknown>): number {
  return mark - (mark & (VERSION_STEP - 1));
}

export function isEmpty({ state, timers }: Slot<unknown>): boolean {
  return state === undefined && timers === undefined;
}

export function timesOf(timers: Timers): Iterable<number> {
  return typeof timers === "number" ? [timers] : timers ?? [];
}
