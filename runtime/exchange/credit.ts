import type { Tuning } from "../worker/tuning.ts";

/** What a sender starts with. Its receiver decides on all the rest. */
export const FIRST_CREDIT = 1;
/** The records on their way before anything is known of the receiver's speed. */
const FIRST_WINDOW = 256;

/** Enough that a slow receiver finds its next record waiting. */
const LEAST_CREDIT = 4;
/**
 * Credit takes far longer to reach another process. So all remote senders together may have several
 * times the records of a local one on their way, and several times the work.
 */
const REMOTE_RECORDS = 8, REMOTE_TIME = 4;

/**
 * Decides how many records one sender may have on their way: as many as the receiver takes in
 * `inFlightTime`. Flink calls this buffer debloating. Only time in which records were waiting
 * counts, so a quiet edge keeps its credit.
 */
export class CreditWindow {
  readonly #tuning: Pick<Tuning, "credit" | "inFlightTime">;
  #size: number;
  /** What the sender is yet to get back. It is negative after the window has shrunk. */
  #owed: number;
  /** Sums in which the past counts less and less. */
  #records = 0;
  #milliseconds = 0;
  #since = 0;

  /** For a sender in another process, `remoteSenders` says how many such the edge has. */
  constructor(
    { credit, inFlightTime }: Pick<Tuning, "credit" | "inFlightTime">,
    remoteSenders = 0,
  ) {
    const times = (all: number): number => remoteSenders > 0 ? Math.ceil(all / remoteSenders) : 1;
    this.#tuning = {
      credit: credit * times(REMOTE_RECORDS),
      inFlightTime: inFlightTime * times(REMOTE_TIME),
    };
    this.#size = Math.min(credit, FIRST_WINDOW) * times(REMOTE_RECORDS);
    this.#owed = this.#size - FIRST_CREDIT;
  }

  get isOwed(): boolean {
    return this.#owed > 0;
  }

  /** Learns that records have begun to wait. */
  filled(now: number): void {
    this.#since = now;
  }

  /** Learns that some were taken, by a receiver that likes to have `appetite` at a time. */
  taken(records: number, appetite: number, now: number): void {
    const { credit, inFlightTime } = this.#tuning, elapsed = now - this.#since;
    const fading = Math.exp(-elapsed / inFlightTime);
    this.#records = this.#records * fading + records;
    this.#milliseconds = this.#milliseconds * fading + elapsed;
    this.#since = now;
    const fitting = Math.ceil(this.#records * inFlightTime / this.#milliseconds);
    const wanted = Math.max(fitting, 2 * appetite, LEAST_CREDIT);
    const size = Math.min(wanted, 2 * this.#size, credit);
    this.#owed += records + size - this.#size;
    this.#size = size;
  }

  /** Gives up what is owed. */
  refund(): number {
    const owed = this.#owed;
    this.#owed = 0;
    return owed;
  }
}
