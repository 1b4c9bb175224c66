import type { Tally } from "./tally.ts";

/** A line that a job with much state prints as JSON. Times are epoch milliseconds. */
export interface Mark {
  /** From each split: the number of its first record in this process. */
  from?: number;
  /** From each split: when it had read its share of the fill. */
  filled?: number;
  /** From each split, at its end: the number that its next record would have had. */
  until?: number;
  /** From each sink writer: when it got its first record in this process. */
  first?: number;
  /** From each sink writer: when it had got as many in this process as the job was told. */
  milestone?: number;
  /** From each sink writer: how many records it had at a checkpoint's barrier. */
  barrier?: { checkpoint: number; time: number; rows: number };
  /** A checkpoint that is complete. */
  durable?: number;
  /** From each sink writer, at the end: what it got over the job's whole life. */
  tally?: Tally;
}

export function print(mark: Mark): void {
  console.log(JSON.stringify(mark));
}
