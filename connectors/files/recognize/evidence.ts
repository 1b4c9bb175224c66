/**
 * What all the rows of a file show about how it writes dates and numbers.
 *
 * @module
 */
import { preview } from "../../../runtime/failures/errors.ts";
import { Ambiguity } from "../../common/ambiguity.ts";
import { type DecimalMark, numberReadings } from "../../common/numbers.ts";
import type { DateOrder, Readings } from "../../common/time/dates.ts";
import { TimeReader } from "../../common/time/reader.ts";
import type { WrittenTime } from "../../common/time/written.ts";
import { isNull, type Row, timeAt, valueAt } from "../fields/values.ts";
import type { Binding } from "../fields/binding.ts";
import type { Conventions } from "../layout.ts";
import { FormatError } from "../limits.ts";
import type { FieldOptions } from "../options.ts";

/** How often something was seen, and the first value that showed it. */
class Tally {
  count = 0;
  example = "";

  note(value: unknown): void {
    if (this.count++ === 0) this.example = preview(String(value));
  }
}

const ORDERS = ["dmy", "mdy", "ymd"] as const;
/** With fewer dates against it than this share, the given order holds, and those are rejected. */
const STRAY_SHARE = 0.2;

class DateEvidence {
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

class NumberEvidence {
  readonly #only = { point: new Tally(), comma: new Tally() };
  /** Those such as `1,234`, and those such as `1.234`. */
  readonly #open = { comma: new Tally(), point: new Tally() };
  #ungrouped = false;

  /** Whether there are numbers with two meanings, and none that tell which. */
  get wanting(): boolean {
    return this.#open.comma.count + this.#open.point.count > 0 &&
      this.#only.point.count + this.#only.comma.count === 0;
  }

  note(text: string): void {
    if (!/[.,]/.test(text)) return void (this.#ungrouped ||= /\d{4}/.test(text));
    const { point, comma } = numberReadings(text);
    if (Number.isNaN(point) !== Number.isNaN(comma)) {
      this.#only[Number.isNaN(point) ? "comma" : "point"].note(text);
    } else if (point !== comma && !Number.isNaN(point)) {
      this.#open[text.includes(",") ? "comma" : "point"].note(text);
    }
  }

  /** `pointIsUsual` in the formats of programs, as opposed to those of spreadsheets. */
  mark(given: DecimalMark | undefined, pointIsUsual: boolean): DecimalMark | undefined {
    const { point, comma } = this.#only, open = this.#open;
    const doubtful = open.comma.count > 0 ? open.comma : open.point;
    const [fewer, more] = [point.count, comma.count].sort((a, b) => a - b) as [number, number];
    if (more > 3 * fewer) return point.count > comma.count ? "point" : "comma";
    if (given || doubtful.count === 0) return given;
    if (more === 0 && open.comma.count === 0 && (pointIsUsual || this.#ungrouped)) return "point";
    throw new FormatError(
      `its numbers don't show whether ${doubtful.example} has a fraction or thousands. Pass --decimal point or comma`,
    );
  }
}

export class Evidence {
  /** What the times count, if they are bare numbers. */
  unit: WrittenTime["unit"];
  readonly #options: FieldOptions;
  readonly #times: TimeReader;
  readonly #dates = new DateEvidence();
  readonly #numbers = new NumberEvidence();
  /** By field: the days of its times, up to two, or `null` once one was not a midnight. */
  readonly #midnights = new Map<string, Set<string> | null>();
  #timeCount = 0;
  #strangeZones = 0;
  #zoneProblem = "";

  constructor(options: FieldOptions) {
    this.#options = options;
    this.#times = new TimeReader(options);
  }

  /** Whether the rest of the file could change a decision. */
  get wanting(): boolean {
    return this.#dates.seen || this.#numbers.wanting || this.#midnights.values().some(Boolean);
  }

  note(row: Row, bindings: readonly Binding[]): void {
    for (const binding of bindings) {
      const { field: { type }, columns: [column] } = binding;
      const written = column && (type === "time" || type === "number")
        ? valueAt(row, column)
        : undefined;
      if (isNull(written)) continue;
      if (type === "time") this.#noteTime(binding.name, timeAt(row, binding), written);
      else if (typeof written === "string") this.#numbers.note(written);
    }
  }

  /** Throws a {@linkcode FormatError} where the rows leave the meaning open. */
  conventions({ pointIsUsual, growing }: { pointIsUsual: boolean; growing: boolean }): Conventions {
    if (2 * this.#strangeZones > this.#timeCount) throw new FormatError(this.#zoneProblem);
    // The first ticks of a growing file may be at midnight by chance.
    const midnights = [...this.#midnights].filter(([, days]) =>
      days && days.size > Number(growing)
    );
    return {
      dateOrder: this.#dates.order(this.#options.dateOrder),
      decimal: this.#numbers.mark(this.#options.decimal, pointIsUsual),
      midnights: midnights.length > 0 ? midnights.map(([name]) => name) : undefined,
    };
  }

  #noteTime(name: string, time: WrittenTime | undefined, written: unknown): void {
    if (!time) return;
    this.#timeCount++;
    this.unit ??= time.unit;
    if (typeof time.date !== "number") this.#dates.note(time.date, written);
    if (typeof time.zone === "string") this.#noteZone(time);
    if (time.clock === undefined || !this.#options.dateOnly || this.#midnights.get(name) === null) {
      return;
    }
    if (!this.#times.asDate(time)) return void this.#midnights.set(name, null);
    const days = this.#midnights.getOrInsert(name, new Set())!;
    if (days.size < 2) days.add(JSON.stringify(time.date));
  }

  #noteZone(time: WrittenTime): void {
    try {
      this.#times.instantOf({ ...time, date: typeof time.date === "number" ? time.date : 0 });
    } catch (error) {
      if (!(error instanceof Ambiguity)) throw error;
      this.#strangeZones++;
      this.#zoneProblem ||= `a time with ${preview(time.zone)} ${error.message}`;
    }
  }
}
