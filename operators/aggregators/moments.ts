/**
 * Spread and correlation. They keep sums of squared distances from the running mean, which stay
 * accurate when values are large and close together, where sums of squares would not.
 *
 * @module
 */
import type { Aggregator } from "./aggregator.ts";
import { isPresent, type Measure } from "./measure.ts";

interface Moments {
  count: number;
  meanX: number;
  meanY: number;
  xx: number;
  yy: number;
  xy: number;
}

function mergeMoments(into: Moments, from: Moments): Moments {
  if (from.count === 0) return into;
  const share = from.count / (into.count + from.count), weight = into.count * share;
  const dx = from.meanX - into.meanX, dy = from.meanY - into.meanY;
  into.count += from.count;
  into.meanX += dx * share;
  into.meanY += dy * share;
  into.xx += from.xx + weight * dx * dx;
  into.yy += from.yy + weight * dy * dy;
  into.xy += from.xy + weight * dx * dy;
  return into;
}

function ofMoments<T>(
  kind: string,
  [x, y]: [Measure<T>, Measure<T>],
  result: (moments: Moments) => number | null,
): Aggregator<T, number | null, Moments> {
  return {
    kind,
    create: () => ({ count: 0, meanX: 0, meanY: 0, xx: 0, yy: 0, xy: 0 }),
    add(moments, record) {
      const meanX = x(record), meanY = y(record);
      if (!isPresent(meanX) || !isPresent(meanY)) return moments;
      return mergeMoments(moments, { count: 1, meanX, meanY, xx: 0, yy: 0, xy: 0 });
    },
    merge: mergeMoments,
    result: (moments) => moments.count < 2 ? null : result(moments),
  };
}

/**
 * The sample variance of a value, or `null` with fewer than two.
 *
 * ```ts
 * import assert from "node:assert/strict";
 * import { variance } from "@weir/flow";
 * import { aggregate } from "@weir/flow/testing";
 *
 * assert.equal(aggregate(variance((n: number) => 1e9 + n), [1, 2, 3]), 1);
 * ```
 */
export function variance<T>(of: Measure<T>): Aggregator<T, number | null> {
  return ofMoments("variance", [of, () => 0], ({ xx, count }) => xx / (count - 1));
}

/**
 * The square root of the {@linkcode variance}.
 *
 * ```ts
 * import assert from "node:assert/strict";
 * import { standardDeviation } from "@weir/flow";
 * import { aggregate } from "@weir/flow/testing";
 *
 * assert.equal(aggregate(standardDeviation((n: number) => n), [1, 3, 5]), 2);
 * ```
 */
export function standardDeviation<T>(of: Measure<T>): Aggregator<T, number | null> {
  return ofMoments(
    "standard deviation",
    [of, () => 0],
    ({ xx, count }) => Math.sqrt(xx / (count - 1)),
  );
}

/**
 * Pearson's correlation of two values, or `null` with fewer than two pairs or a constant side.
 *
 * ```ts
 * import assert from "node:assert/strict";
 * import { correlation } from "@weir/flow";
 * import { aggregate } from "@weir/flow/testing";
 *
 * assert.equal(aggregate(correlation((n: number) => n, (n) => -2 * n), [1, 2, 3]), -1);
 * ```
 */
export function correlation<T>(x: Measure<T>, y: Measure<T>): Aggregator<T, number | null> {
  return ofMoments(
    "correlation",
    [x, y],
    ({ xx, yy, xy }) =>
      xx === 0 || yy === 0 ? null : Math.max(-1, Math.min(1, xy / xx * Math.sqrt(xx / yy))),
  );
}
