/**
 * Estimates of what values take on V8's heap, with pointers of eight bytes.
 *
 * @module
 */
import type { Slot } from "./slot.ts";

const WORD = 8, OBJECT = 24, ARRAY = 112, TABLE = 160, MEMBER = 40, BUFFER = 200;
/** A slot and its entry in a map that is two thirds full. */
const SLOT = 56 + 44;
/** Of a longer list, set or map only so many members are looked at. */
const SAMPLED_MEMBERS = 16;
/** Ends a walk through a cycle or a deep tree. */
const MAX_VISITS = 4096, MAX_DEPTH = 64;
export const SAMPLED_SLOTS = 256;

let visits = 0;

/** The mean size of `count` slots, from an even sample of them. */
export function meanSlotBytes(slots: Iterable<Slot<unknown>>, count: number): number {
  return meanOf(slots, count, SAMPLED_SLOTS, ({ key, state, timers }) => {
    visits = 0;
    return SLOT + bytesOf(key, 0) + bytesOf(timers, 0) + bytesOf(state, 0);
  });
}

function meanOf<T>(all: Iterable<T>, count: number, most: number, of: (each: T) => number): number {
  const stride = Math.ceil(count / most);
  let sum = 0, taken = 0, skip = 0;
  for (const each of all) {
    if (skip-- > 0) continue;
    sum += of(each);
    taken++;
    skip = stride - 1;
    if (taken * stride >= count) break;
  }
  return sum / Math.max(taken, 1);
}

/** Without the pointer to it. */
function bytesOf(value: unknown, depth: number): number {
  if (typeof value === "string") return 24 + value.length * (/[\u0100-\uffff]/.test(value) ? 2 : 1);
  if (typeof value === "number") return (value | 0) === value ? 0 : 16;
  if (typeof value === "bigint") return 32;
  if (typeof value !== "object" || value === null) return 0;
  if (visits++ > MAX_VISITS || depth > MAX_DEPTH) return OBJECT;
  if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) return BUFFER + value.byteLength;
  if (value instanceof Date) return 96;
  const sumOf = (members: Iterable<unknown>, count: number): number =>
    count * meanOf(members, count, SAMPLED_MEMBERS, (each) => bytesOf(each, depth + 1));
  if (value instanceof Map || value instanceof Set) {
    const { size } = value, values = value instanceof Map ? sumOf(value.values(), size) : 0;
    return TABLE + MEMBER * size + sumOf(value.keys(), size) + values;
  }
  if (Array.isArray(value)) {
    // An array has room to grow, and holds numbers in place.
    const { length } = value, isNumbers = typeof value.at(0) === "number";
    return ARRAY + 1.25 * WORD * length + (isNumbers ? 0 : sumOf(value, length));
  }
  const fields = Object.values(value), { length } = fields;
  if (length > 4 * SAMPLED_MEMBERS) return TABLE + 2 * MEMBER * length + sumOf(fields, length);
  return fields.reduce((sum, field) => sum + WORD + bytesOf(field, depth + 1), OBJECT);
}
