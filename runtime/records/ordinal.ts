/**
 * Event-time order goes by time, then by origin, and then by ordinal, which tells apart the records
 * that were made from one record.
 *
 * An ordinal's whole part counts the earlier records at the same position of the input, as when a
 * line holds several. Its fraction names a range within 0 to 1: the whole of it if the fraction is
 * 0, and else the range whose middle it is. A record that gives several divides its range among
 * them, so the order is that of a walk through the family tree, whichever workers they pass.
 *
 * @module
 */
import { ORIGIN_FRACTIONS } from "./origin.ts";

const HALF_WORD = 2 ** 26;
/** Under this share of a number, a double can no longer hold the middle of a range. */
const PRECISION = 2 ** -51;

function widthOf(fraction: number): number {
  if (fraction === 0) return 1;
  const scaled = fraction * HALF_WORD, high = scaled | 0, low = (scaled - high) * HALF_WORD | 0;
  return low === 0 ? 2 * (high & -high) / HALF_WORD : 2 * (low & -low) / HALF_WORD / HALF_WORD;
}

/** The least power of two that is `count` or more. */
function slotsFor(count: number): number {
  return count <= 1 ? 1 : 2 * (1 << 31 - Math.clz32(count - 1));
}

/** The same place among so many slots for the same bits, and seldom for any others. */
function scattered(bits: number, slots: number): number {
  const high = bits * HALF_WORD | 0, low = (bits * HALF_WORD - high) * HALF_WORD | 0;
  const mixed = Math.imul(Math.imul(high, 0x9e3779b1) ^ low, 0x85ebca6b);
  const share = ((Math.imul(mixed ^ mixed >>> 15, 0xc2b2ae35) >>> 0) + low / HALF_WORD) / 2 ** 32;
  return Math.floor(share * slots);
}

/** The part of a record's range that has its middle at `middle` and takes `share` of it. */
function within(parent: number, middle: number, share: number): number {
  if (parent === 0) return middle;
  const whole = Math.floor(parent), fraction = parent - whole, width = widthOf(fraction);
  const least = PRECISION * slotsFor(whole + 1);
  if (width * share >= least) return whole + (fraction || 0.5) + (middle - 0.5) * width;
  // The digits have run out. The family moves to a wider range, which depends on its own alone.
  const slots = Math.max(1, share / least);
  return whole + (scattered(fraction, slots) + middle) / slots;
}

/** The ordinal of one of `count` records that were made from one. */
export function childOrdinal(parent: number, index: number, count: number): number {
  if (count === 1) return parent;
  const share = 1 / slotsFor(count);
  return within(parent, (index + 0.5) * share, share);
}

/** The same where the count isn't known yet. Later records get narrower ranges. */
export function nextOrdinal(parent: number, index: number): number {
  const level = 31 - Math.clz32(index + 1), slots = 2 ** level;
  return within(parent, (level + (index + 1.5 - slots) / slots) / 32, 1 / (32 * slots));
}

/** The ordinal of a record that came by one of `count` ways, which may all lead from one record. */
export function branchOrdinal(ordinal: number, branch: number, count: number): number {
  if (count === 1) return ordinal;
  const whole = Math.floor(ordinal), fraction = ordinal - whole;
  return within(whole + childOrdinal(0, branch, count), fraction || 0.5, widthOf(fraction));
}

/** Origin and ordinal in one number. It keeps their order, but may lose the ordinal's last digits. */
export function sequenceOf(origin: number, ordinal: number): number {
  const share = ordinal < 1 ? ordinal / 2 : 0.75 - 0.25 / ordinal;
  return origin + (Number.isInteger(origin) ? share : share / ORIGIN_FRACTIONS);
}
