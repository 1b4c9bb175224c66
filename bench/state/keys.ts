/**
 * Which key each record has. That depends on the record's number alone, and Keys.java in the Flink
 * peer gives the same. The first records are the fill, which meets every key once.
 *
 * @module
 */
import { scramble } from "../nexmark/events.ts";

/** How the records after the fill meet the keys. `sweep` meets each once more, in another order. */
export const SPREADS = ["uniform", "zipf", "sweep"] as const;
export type Spread = typeof SPREADS[number];

/** Two primes, so that keys of neighbouring ranks weren't also filled one after the other. */
const FILL_STRIDE = 15_485_863, RANK_STRIDE = 32_452_843;
const STEP_BITS = 12, FRACTION_BITS = 31 - STEP_BITS;

/** Gives the function from a record's number to its key, which is from 0 to `keys` - 1. */
export function keyChooser(keys: number, spread: Spread): (index: number) => number {
  if (keys % FILL_STRIDE === 0 || keys % RANK_STRIDE === 0 || keys * RANK_STRIDE > 2 ** 53) {
    throw new RangeError(`The strides can't scatter ${keys} keys`);
  }
  const rankOf = zipfRanks(keys);
  const afterFill = {
    uniform: (index: number): number => scramble(index) % keys,
    zipf: (index: number): number => remainder(rankOf(scramble(index)) * RANK_STRIDE, keys),
    sweep: (index: number): number => remainder((index - keys) * RANK_STRIDE, keys),
  }[spread];
  return (index) => index < keys ? remainder(index * FILL_STRIDE, keys) : afterFill(index);
}

/** Beyond 32 bits, `%` is much slower than this. */
function remainder(dividend: number, divisor: number): number {
  return (dividend - Math.floor(dividend / divisor) * divisor) | 0;
}

/**
 * Turns 31 random bits into a rank from 0, by rounding a number whose density is 1/x. The table
 * takes only roots and products, which Java rounds alike. That isn't promised of `Math.exp`.
 */
function zipfRanks(keys: number): (bits: number) => number {
  let growth = 2 * keys + 1;
  for (let i = 0; i < STEP_BITS; i++) growth = Math.sqrt(growth);
  const bounds = new Float64Array((1 << STEP_BITS) + 1).fill(0.5);
  for (let i = 1; i < bounds.length; i++) bounds[i] = bounds[i - 1]! * growth;
  return (bits) => {
    const step = bits >> FRACTION_BITS;
    const fraction = (bits & ((1 << FRACTION_BITS) - 1)) / (1 << FRACTION_BITS);
    return (bounds[step]! + fraction * (bounds[step + 1]! - bounds[step]!) - 0.5) | 0;
  };
}
