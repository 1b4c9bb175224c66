import type { DateOrder, Readings } from "../../../common/time/dates.ts";
import { FormatError } from "../../limits.ts";
import { STRAY_SHARE, Tally } from "./tally.ts";

const ORDERS = ["dmy", "mdy", "ymd"] as const;

/** What a file's dates show about the order of day, month and year. */
export class DateEvidence {
  readonly #all = new Tally();
  /** Those whose day and month could change places. */
  readonly #open = new Tally();
  readonly #only = { dmy: new Tally(), mdy: new Tally() };
  readonly #spans = Object.fromEntries(
    ORDERS.map((order) => [order, { first: Infinity, last: -Infinity, dates: 0 }]),
  ) as Record<DateOrder, { first: number; last: number; dates: number }>;

  get seen(): boolean {
    return this.#all.count > 0;
  }

  note(readings: Readings, written: unknown): void {
    const { dmy, mdy } = readings;
    this.#all.note(written);
    if (Number.isNaN(dmy) !== Number.isNaN(mdy)) {
      this.#only[Number.isNaN(dmy) ? "mdy" : "dmy"].note(written);
    } else if (dmy !== mdy && !Number.isNaN(dmy)) this.#open.note(written);
    for (const order of ORDERS) {
      const date = readings[order], span = this.#spans[order];
      if (Number.isNaN(date)) continue;
      [span.first, span.last] = [Math.min(span.first, date), Math.max(span.last, date)];
      span.dates++;
    }
  }

  order(given: DateOrder | undefined): DateOrder | undefined {
    if (!this.seen) return undefined;
    const { dmy, mdy } = this.#only, spans = this.#spans, all = this.#all;
    const shown = dmy.count > 0
      ? (mdy.count > 0 ? undefined : "dmy")
      : mdy.count > 0
      ? "mdy"
      : undefined;
    // One flag serves all inputs, so it gives way in a file that clearly has the other order.
    if (given) return shown && spans[given].dates <= (1 - STRAY_SHARE) * all.count ? shown : given;
    const ask = (problem: string, choices = "dmy or mdy"): never => {
      throw new FormatError(`${problem}. Pass --date-order ${choices}`);
    };
    const length = (order: DateOrder): number => spans[order].last - spans[order].first;
    const yearLast = spans[shown ?? "dmy"].dates;
    // Dates with a short year first are often dates with it last too, but then they lie years apart.
    if (
      spans.ymd.dates === all.count &&
      (yearLast < all.count || length("ymd") < Math.min(length("dmy"), length("mdy")) ||
        (shown && length("ymd") < length(shown)))
    ) {
      ask(`dates such as ${all.example} may start with the year`, "ymd, dmy or mdy");
    }
    if (dmy.count > 0 && mdy.count > 0) {
      ask(
        `some dates have the day first, as ${dmy.example}, and some the month, as ${mdy.example}`,
      );
    }
    if (shown || this.#open.count === 0) return shown;
    return ask(`no date shows whether ${this.#open.example} has the day or the month first`);
  }
}
