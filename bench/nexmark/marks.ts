/** A line that a measured job prints as JSON. Times are epoch milliseconds. */
export interface Mark {
  /** From each split: when it had read its share of the warm-up. */
  warm?: number;
  /** From each sink writer: when it got its first and its last record. */
  first?: number;
  end?: number;
  rows?: number;
  /** The sum of its rows' digests, modulo 2^32. */
  checksum?: number;
  /** How many sampled records took how many steps of {@linkcode DELAY_STEP} from when they were due. */
  delays?: Record<string, number>;
}

/** In microseconds. */
export const DELAY_STEP = 50;

export function now(): number {
  return performance.timeOrigin + performance.now();
}

export function print(mark: Mark): void {
  console.log(JSON.stringify(mark));
}
