/** Rows wait this many times as long as writing the last ones took, within these milliseconds. */
const WAIT = { factor: 30, least: 10, most: 400 };
/** Each group is another page for the commit to write, and for SQLite to copy from its log later. */
const MILLISECONDS_A_GROUP = 0.1;
/** More rows than this in one wait are a replay or a catch-up, which waits for a checkpoint. */
const FLOOD_ROWS = 3200;
/** A flood whose rows still wait is over only when no more than this many come in one wait. */
const CALM_ROWS = FLOOD_ROWS / 4;
/** Large transactions write each page less often. Small ones let other tables' rows show sooner. */
const TRANSACTION_ROWS = { catchingUp: 16_384, live: 512 };

/** Decides how long a table's rows wait, so that they share a transaction, and how many do. */
export class Linger {
  #milliseconds = WAIT.most;
  /** The rows that have come in this wait, and since the last flush began. */
  #intake = 0;
  #backlog = 0;

  get milliseconds(): number {
    return this.#milliseconds;
  }

  get isFlooded(): boolean {
    return this.#intake > FLOOD_ROWS;
  }

  add(rows: number): void {
    this.#intake += rows;
    this.#backlog += rows;
  }

  /** Ends a wait, and tells whether the rows are to be written now. */
  endWait(): boolean {
    const goesOn = this.isFlooded || (this.#backlog > FLOOD_ROWS && this.#intake > CALM_ROWS);
    if (goesOn) this.#milliseconds = WAIT.most;
    this.#intake = 0;
    return !goesOn;
  }

  /** Gives the number of rows for each of the flush's transactions. */
  beginFlush(): number {
    const backlog = this.#backlog;
    this.#backlog = 0;
    return backlog > FLOOD_ROWS ? TRANSACTION_ROWS.catchingUp : TRANSACTION_ROWS.live;
  }

  /** Commits aren't timed, since one in many pays for copying the whole log. */
  endFlush(groups: number, milliseconds: number): void {
    const cost = milliseconds + groups * MILLISECONDS_A_GROUP;
    this.#milliseconds = Math.max(WAIT.least, Math.min(WAIT.most, WAIT.factor * cost));
  }
}
