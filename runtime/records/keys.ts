import { codeAt } from "../support/strings.ts";
import { preview } from "../failures/errors.ts";

/** A plain key. Keys of other kinds are encoded as one. */
export type Key = string | number;

/** What a stream can be keyed by. Keys are compared by value, and lists part by part. */
export type AnyKey = Key | boolean | bigint | Date | readonly (AnyKey | null | undefined)[];

export const KEY_GROUP_BITS = 10;
/** Keys hash to this many groups, which is also the most workers that a job can use. */
export const KEY_GROUPS = 1 << KEY_GROUP_BITS;

const doubleBits = new DataView(new ArrayBuffer(8));

/** A 32-bit hash. Checkpoints depend on it, so it must never change. */
export function hashKey(key: Key): number {
  let hash = typeof key === "number" && (key | 0) === key ? key | 0 : fold(key);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) >>> 0;
}

/** 32 bits of a key that is not a small whole number. */
function fold(key: Key): number {
  if (typeof key === "string") {
    let hash = 0x811c9dc5 | 0;
    for (let i = 0, { length } = key; i < length; i++) {
      hash = Math.imul(hash ^ codeAt(key, i), 0x01000193);
    }
    return hash;
  }
  if (typeof key !== "number" || key !== key) {
    throw new TypeError(`a key must be a string or a number, but is ${preview(key)}`);
  }
  doubleBits.setFloat64(0, key);
  return Math.imul(doubleBits.getInt32(0), 0x01000193) ^ doubleBits.getInt32(4);
}

export function keyGroupOf(key: Key): number {
  return hashKey(key) & (KEY_GROUPS - 1);
}

/** The worker that owns a key. Each owns a run of neighbouring key groups. */
export function ownerOf(key: Key, workers: number): number {
  return (keyGroupOf(key) * workers) >> KEY_GROUP_BITS;
}

/** From the first key group up to, but not including, the second. */
export type KeyGroups = [number, number];

export const ALL_KEY_GROUPS: KeyGroups = [0, KEY_GROUPS];

/** The key groups that are in both, if any are. */
export function overlapOf(a: KeyGroups, b: KeyGroups): KeyGroups | undefined {
  const first = Math.max(a[0], b[0]), end = Math.min(a[1], b[1]);
  return first < end ? [first, end] : undefined;
}

/** The key groups of one worker. */
export function keyGroupsOf(worker: number, workers: number): KeyGroups {
  return [Math.ceil(worker * KEY_GROUPS / workers), Math.ceil((worker + 1) * KEY_GROUPS / workers)];
}

const SURROGATES = 0xd800;

/** Orders numbers before text, and text by code point, unlike `<`. */
export function compareKeys(a: Key, b: Key): number {
  if (typeof a === "number") return typeof b === "number" ? a - b : -1;
  if (typeof b === "number") return 1;
  const { length } = a, { length: other } = b;
  for (let at = 0; at < length && at < other; at++) {
    const x = codeAt(a, at), y = codeAt(b, at);
    if (x === y) continue;
    return x < SURROGATES || y < SURROGATES ? x - y : a.codePointAt(at)! - b.codePointAt(at)!;
  }
  return length - other;
}
