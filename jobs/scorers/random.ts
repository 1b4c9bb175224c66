/**
 * Makes a function that gives the same numbers in each run, from 0 up to, but not including, 1. It
 * is SplitMix32. The trained weights depend on this very sequence, so the scorers keep their own.
 */
export function fixedRandom(): () => number {
  let state = mixed(mixed(1) + 1);
  return () => (mixed(state = (state + 0x9e3779b9) | 0) >>> 0) / 2 ** 32;
}

function mixed(value: number): number {
  const once = Math.imul(value ^ (value >>> 16), 0x7feb352d);
  const twice = Math.imul(once ^ (once >>> 15), 0x846ca68b);
  return twice ^ (twice >>> 16);
}
