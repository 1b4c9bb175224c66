import { endOf, positionAt } from "../encoding/entries.ts";

const DIGIT_BITS = 8, DIGITS = 1 << DIGIT_BITS;
const places = new Uint32Array(DIGITS);

/** Entries by position, and then as they came. */
export interface SortedEntries {
  positions: Uint32Array;
  starts: Uint32Array;
}

/** A radix sort, which is several times quicker here than one that compares. */
export function sortedEntries(entries: Uint8Array): SortedEntries {
  let count = 0;
  for (let at = 0; at < entries.length; at = endOf(entries, at)) count++;
  const all = new Uint32Array(4 * count);
  let [from, to] = [0, 2].map((half) => ({
    positions: all.subarray(half * count, (half + 1) * count),
    starts: all.subarray((half + 1) * count, (half + 2) * count),
  })) as [SortedEntries, SortedEntries];
  for (let i = 0, at = 0; i < count; i++, at = endOf(entries, at)) {
    from.positions[i] = positionAt(entries, from.starts[i] = at);
  }
  for (let shift = 0; shift < 32; shift += DIGIT_BITS, [from, to] = [to, from]) {
    sortByDigit(from, to, shift);
  }
  return from;
}

function sortByDigit({ positions, starts }: SortedEntries, to: SortedEntries, shift: number): void {
  const { length } = positions;
  places.fill(0);
  for (let i = 0; i < length; i++) places[positions[i]! >>> shift & (DIGITS - 1)]!++;
  for (let digit = 0, next = 0; digit < DIGITS; digit++) {
    const count = places[digit]!;
    places[digit] = next;
    next += count;
  }
  for (let i = 0; i < length; i++) {
    const place = places[positions[i]! >>> shift & (DIGITS - 1)]!++;
    to.positions[place] = positions[i]!;
    to.starts[place] = starts[i]!;
  }
}
