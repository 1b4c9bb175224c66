/** Limits on memory and time. None of them changes a job's results. */
export interface Tuning {
  /** The most records in a batch, and the most work in one call to an operator. */
  batchSize: number;
  /** The most records that one worker may have on their way to another, on each edge. */
  credit: number;
  /** Milliseconds of its receiver's work that an edge should hold. */
  inFlightTime: number;
  /** Milliseconds for which a barrier waits its turn before it overtakes, if no step is slow. */
  patience: number;
  /** Records that a reader may get ahead of the slowest input in event time before it pauses. */
  lead: number;
  /** Milliseconds for which it may be ahead in any case, since news of the others takes time. */
  leadTime: number;
  /** Partial results that a worker holds before it sends them on. */
  combineLimit: number;
  /**
   * Records that may wait for the watermark in one step before further ones are packed, and
   * that one input of a step may be ahead of the other before it has to wait.
   */
  looseLimit: number;
  /** Records that are sorted in memory at once. An input that is out of order by several is sorted. */
  runLength: number;
  /** Bytes of state that are written as one part. Checkpoints store less than that whole each time. */
  partBytes: number;
  /** Milliseconds for which a step may get nowhere before it counts as hanging. */
  stepTimeout: number;
  /** Bytes of state that a worker keeps in memory before cold state moves to disk. */
  stateMemory: number;
}

export const DEFAULT_TUNING: Tuning = {
  batchSize: 2048,
  credit: 32_768,
  inFlightTime: 250,
  patience: 2000,
  lead: 32_768,
  leadTime: 40,
  combineLimit: 32_768,
  looseLimit: 131_072,
  runLength: 8192,
  partBytes: 128 << 10,
  stepTimeout: 60_000,
  stateMemory: Infinity,
};

/** A checkpoint that has waited this long for a step is reported. */
export const OVERDUE_MILLISECONDS = 5000;
