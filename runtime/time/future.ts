/**
 * Keeps a live source's event time from passing the clock. Otherwise one record with a wrong date
 * would make all that follow it late.
 *
 * @module
 */

/** A time that is ahead by no more than this comes from a clock that is a little off. */
export const CLOCK_SKEW = 60_000;

interface Timed {
  source: { bounded: boolean };
  timeOf?: unknown;
  maxAhead?: number;
}

/** By how many milliseconds a source's event time may pass the clock. */
export function leadOf({ source, timeOf, maxAhead = 0 }: Timed): number {
  return source.bounded || !timeOf ? Infinity : maxAhead;
}

/** Some steps' event time goes back `to` a time, if they had come to one `after` another. */
export interface Rewind {
  steps: string[];
  after: number;
  to: number;
}

/** Where a step that had come to a time goes on. */
export function rewoundTime(rewind: Rewind | undefined, step: string, time: number): number {
  return rewind?.steps.includes(step) && time > rewind.after ? rewind.to : time;
}
