/**
 * How sure a correlation is.
 *
 * @module
 */
import { errorFunction } from "simple-statistics";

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
  return { pairs, r, low, high, p: Math.abs(r) === 1 ? 0 : twoSided(z / error) };
}

/** A bar's sentiment, and the return that it is set against. */
export type Pair = readonly [mood: number, change: number];

/** Fewer pairs than this are never clear, however well they line up. */
export const ENOUGH_PAIRS = 20;

/**
 * A two-sided p for the correlation of the pairs' ranks. Fisher's p is far too small when a day of
 * wild sentiment happens to meet a wild return, and ranks give such a day no more say than another.
 */
export function rankPOf(pairs: readonly Pair[]): number {
  const xs = ranksOf(pairs.map(([mood]) => mood)), ys = ranksOf(pairs.map(([, change]) => change));
  let sum = 0, xx = 0, yy = 0, squares = 0;
  xs.forEach((x, index) => {
    const y = ys[index]!;
    sum += x * y;
    xx += x * x;
    yy += y * y;
    squares += (x * y) ** 2;
  });
  // The first is the sum's variance over all shuffles. The second is larger when a few pairs make
  // up the sum, as they do where most values are tied.
  const variance = Math.max(xx * yy / (pairs.length - 1), squares);
  return variance > 0 ? twoSided(sum / Math.sqrt(variance)) : 1;
}

/** Ranks whose mean is 0. Equal values share theirs. */
function ranksOf(values: readonly number[]): Float64Array {
  const order = values.map((_, index) => index).sort((a, b) => values[a]! - values[b]!);
  const ranks = new Float64Array(values.length);
  for (let from = 0, to = 1; from < order.length; from = to++) {
    while (to < order.length && values[order[to]!] === values[order[from]!]) to++;
    for (let at = from; at < to; at++) ranks[order[at]!] = (from + to - order.length) / 2;
  }
  return ranks;
}

function twoSided(z: number): number {
  return Math.min(1, 1 - errorFunction(Math.abs(z) / Math.SQRT2));
}

export type Evidence = "clear" | "weak" | "none";

/** What an estimate's evidence rests on. */
export interface Tests {
  pairs: number;
  /** Fisher's. */
  p: number | null;
  rankP: number;
}

/** Among many estimates, some pass the usual level by chance. Bonferroni's level allows for that. */
export function evidenceOf({ pairs, p, rankP }: Tests, estimates: number): Evidence {
  if (p === null || p >= LEVEL) return "none";
  return pairs >= ENOUGH_PAIRS && Math.max(p, rankP) < LEVEL / estimates ? "clear" : "weak";
}

/** The evidence of each estimate of a table. Those without an r don't raise the bar. */
export function evidenceOfAll(table: readonly Tests[]): Evidence[] {
  const estimates = table.filter(({ p }) => p !== null).length;
  return table.map((tests) => evidenceOf(tests, estimates));
}
