import { wholeNumber } from "../../runtime/failures/errors.ts";
import type { Aggregator } from "./aggregator.ts";
import { isPresent, type Measure } from "./measure.ts";

interface Ranked<T> {
  record: T;
  score: number;
  time: number;
  sequence: number;
  /** Format 1 has none. */
  ordinal?: number;
}

/**
 * The `size` records that measure highest, the highest first. Of equal ones, the older wins.
 *
 * ```ts
 * import assert from "node:assert/strict";
 * import { top } from "@weir/flow";
 * import { aggregate } from "@weir/flow/testing";
 *
 * assert.deepEqual(aggregate(top(2, (word: string) => word.length), ["a", "ccc", "bb"]), ["ccc", "bb"]);
 * ```
 */
export function top<T>(size: number, by: Measure<T>): Aggregator<T, T[]> {
  return ranking(size, by, () => 0);
}

/** Like {@linkcode top}, with a rule for ties that goes before age. */
export function ranking<T>(
  size: number,
  by: Measure<T>,
  tie: (a: T, b: T) => number,
): Aggregator<T, T[]> {
  wholeNumber("The size of a top", size, 1);
  const beats = (a: Ranked<T>, b: Ranked<T>): boolean =>
    (b.score - a.score || tie(a.record, b.record) || a.time - b.time || a.sequence - b.sequence ||
      (a.ordinal ?? 0) - (b.ordinal ?? 0)) <
      0;
  const insert = (best: Ranked<T>[], entry: Ranked<T>): Ranked<T>[] => {
    let place = best.length;
    while (place > 0 && beats(entry, best[place - 1]!)) place--;
    if (place < size) best.splice(place, 0, entry);
    if (best.length > size) best.pop();
    return best;
  };
  const ranker: Aggregator<T, T[], Ranked<T>[]> = {
    kind: `top ${size}`,
    create: () => [],
    add(best, record, time, sequence, ordinal) {
      const score = by(record);
      const least = best.length < size ? -Infinity : best[size - 1]!.score;
      return isPresent(score) && score >= least
        ? insert(best, { record, score, time, sequence, ordinal })
        : best;
    },
    merge: (into, from) => from.reduce(insert, into),
    result: (best) => best.map((entry) => entry.record),
  };
  return ranker;
}
