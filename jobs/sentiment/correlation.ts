import { errorFunction } from "simple-statistics";

const LEAST_PAIRS = 5;
/** A side whose values differ by less than this is constant, apart from rounding. */
const LEAST_RANGE = 1e-12;

/** Whether r means anything for so many pairs, whose two sides span these ranges. */
export function isTelling(pairs: number, ranges: readonly number[]): boolean {
  return pairs >= LEAST_PAIRS && ranges.every((range) => range >= LEAST_RANGE);
}

/** Pearson's r over the rows where `x` isn't null, or null if it would mean nothing. */
export function correlation<T>(
  rows: readonly T[],
  x: (row: T) => number | null,
  y: (row: T) => number,
): number | null {
  let pairs = 0, sumX = 0, sumY = 0;
  let minX = Infinity, maxX = -Infinity, minY = Infinity, maxY = -Infinity;
  for (const row of rows) {
    const a = x(row), b = y(row);
    if (a === null) continue;
    pairs++;
    sumX += a;
    sumY += b;
    minX = Math.min(minX, a);
    maxX = Math.max(maxX, a);
    minY = Math.min(minY, b);
    maxY = Math.max(maxY, b);
  }
  if (!isTelling(pairs, [maxX - minX, maxY - minY])) return null;
  let xx = 0, yy = 0, xy = 0;
  for (const row of rows) {
    const a = x(row);
    if (a === null) continue;
    const dx = a - sumX / pairs, dy = y(row) - sumY / pairs;
    xx += dx * dx;
    yy += dy * dy;
    xy += dx * dy;
  }
  return Math.max(-1, Math.min(1, xy / Math.sqrt(xx * yy)));
}

/** The normal distribution has 95% within so many standard deviations. */
export const Z_95 = 1.959964;
const LEVEL = 0.05;

/** Pearson's r with its 95% interval. All but `pairs` are null where r would mean nothing. */
export interface Estimate {
  pairs: number;
  r: number | null;
  low: number | null;
  high: number | null;
  p: number | null;
}

/** The interval and the two-sided p come from Fisher's transformation. */
export function estimateOf(r: number | null, pairs: number): Estimate {
  if (r === null) return { pairs, r, low: null, high: null, p: null };
  const z = Math.atanh(r), error = 1 / Math.sqrt(pairs - 3);
  const [low, high] = [Math.tanh(z - Z_95 * error), Math.tanh(z + Z_95 * error)];
  const p = Math.abs(r) === 1 ? 0 : 1 - errorFunction(Math.abs(z) / error / Math.SQRT2);
  return { pairs, r, low, high, p: Math.min(1, p) };
}

export type Evidence = "clear" | "weak" | "none";

/** Among many estimates, some pass the usual level by chance. Bonferroni's level allows for that. */
export function evidenceOf(p: number | null, estimates: number): Evidence {
  return p === null || p >= LEVEL ? "none" : p < LEVEL / estimates ? "clear" : "weak";
}
