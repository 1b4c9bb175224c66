import { Ambiguity } from "../../../common/ambiguity.ts";
import { DAY } from "../../../common/time/dates.ts";
import type { TimeReader } from "../../../common/time/reader.ts";
import type { WrittenTime } from "../../../common/time/written.ts";

/** Fewer days than these may have one morning time each by chance. */
const LEAST_DAYS = 3;
const QUARTER_HOUR = 900_000;

/** What a column of times shows about whether each stands for a whole day. */
export class DailyEvidence {
  readonly #times: TimeReader;
  /** The days of its times, up to two, or `null` once one was not a midnight. */
  #midnights: Set<string> | null = new Set();
  /** The time of day on each day, or `null` once a day has had several. */
  #clocks: Map<string, number> | null = new Map();
  /** An API's last bar is the unfinished one, and may repeat its day with the time of the request. */
  #repeatedDays = 0;
  #mornings = 0;

  constructor(times: TimeReader) {
    this.#times = times;
  }

  get wanting(): boolean {
    return Boolean(this.#midnights?.size || this.#clocks?.size);
  }

  /** The first ticks of a growing file may be at midnight by chance. */
  areMidnights(growing: boolean): boolean {
    return (this.#midnights?.size ?? 0) > Number(growing);
  }

  /** Whether it has one time a day, which is mostly a market's open. */
  get areOpens(): boolean {
    const days = this.#clocks?.size ?? 0;
    return !this.#midnights && days >= LEAST_DAYS && 2 * this.#mornings > days;
  }

  note(time: WrittenTime): void {
    const { date, clock } = time;
    if (clock === undefined || !(this.#midnights || this.#clocks)) return;
    const day = JSON.stringify(date);
    if (!this.#times.asDate(time)) this.#midnights = null;
    else if (this.#midnights && this.#midnights.size < 2) this.#midnights.add(day);
    if (!this.#clocks) return;
    if (!this.#clocks.has(day)) {
      this.#clocks.set(day, clock);
      if (clock % QUARTER_HOUR === 0 && this.#isMorning(time)) this.#mornings++;
    } else if (this.#clocks.get(day) !== clock) {
      const isRequestTime = clock % QUARTER_HOUR !== 0 &&
        clock > this.#clocks.get(day)! + QUARTER_HOUR;
      if (!isRequestTime || ++this.#repeatedDays > 1) this.#clocks = null;
    }
  }

  #isMorning(time: WrittenTime): boolean {
    // The order of day and month isn't known yet, and any day will do.
    const dated = typeof time.date === "number" ? time : { ...time, date: 365 * DAY };
    try {
      return this.#times.closeOfBar(dated) > this.#times.instantOf(dated);
    } catch (error) {
      if (error instanceof Ambiguity) return false;
      throw error;
    }
  }
}
