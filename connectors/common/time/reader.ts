/**
 * Turns times into epoch milliseconds, whatever the machine's own zone and locale.
 *
 * @module
 */
import { codeAt } from "../../../runtime/support/strings.ts";
import { Ambiguity } from "../ambiguity.ts";
import { type DateOrder, DAY, type Readings, startOfDay } from "./dates.ts";
import { type WrittenTime, writtenTime, type WrittenZone } from "./written.ts";
import { type Localizer, localizer, zoneNamed } from "./zones.ts";

/** Options of {@linkcode timeParser}. */
export interface TimeOptions {
  /** The zone of times that state none, such as `America/New_York`. Defaults to UTC. */
  zone?: string;
  /** The instant that a date alone stands for. Defaults to midnight in `zone`. */
  dateOnly?: { hour: number; minute: number; zone: string };
  /** The order in a date such as `03/04/21`. Without it, one that has two meanings isn't read. */
  dateOrder?: DateOrder;
}

/**
 * Makes a function that turns a time into epoch milliseconds: ISO 8601, a date with a month's name
 * or in digits, or an epoch. It gives `NaN` for anything else, and for what is ambiguous. A local
 * time that happens twice is taken the first time.
 *
 * ```ts
 * import { timeParser } from "@weir/flow";
 *
 * const parse = timeParser({ zone: "America/New_York" });
 * console.log(new Date(parse("2021-03-15 09:35"))); // 2021-03-15T13:35:00.000Z
 * console.log(new Date(parse("Mar 15, 2021 6:35 AM PDT"))); // the same
 * ```
 */
export function timeParser(options: TimeOptions = {}): (text: string) => number {
  const reader = new TimeReader(options);
  return (text) => {
    try {
      return inUtc(text) ?? reader.instantOf(writtenTime(text));
    } catch (error) {
      if (error instanceof Ambiguity) return NaN;
      throw error;
    }
  };
}

/** Exchanges open between 08:00 and 10:30 on their own clocks. */
const EARLIEST_OPEN = 8 * 3_600_000, LATEST_OPEN = 10.5 * 3_600_000;

/** Works out the instants of written times. */
export class TimeReader {
  /** Whether a time without a zone was taken for UTC, for want of the `zone` option. */
  assumedZone = false;
  readonly #options: TimeOptions & { zoneFlag?: string };
  readonly #fromLocal: Localizer;
  readonly #fromDate: Localizer | undefined;

  constructor(options: TimeOptions & { zoneFlag?: string }) {
    this.#options = options;
    this.#fromLocal = localizer(options.zone ?? "UTC");
    this.#fromDate = options.dateOnly && localizer(options.dateOnly.zone);
  }

  /** `NaN` if there is no such time. Throws an {@linkcode Ambiguity} if there are several. */
  instantOf(time: WrittenTime | undefined): number {
    if (!time) return NaN;
    const date = typeof time.date === "number" ? time.date : this.#choose(time.date);
    if (time.clock !== undefined || !this.#fromDate) {
      return this.#inZone(date + (time.clock ?? 0), time.zone);
    }
    const { hour, minute } = this.#options.dateOnly!;
    return this.#fromDate(date + (hour * 60 + minute) * 60_000);
  }

  /** The date that a time starts, if it is midnight as written or in the zone of `dateOnly`. */
  asDate(time: WrittenTime): WrittenTime | undefined {
    if (!time.clock) return { date: time.date };
    if (!this.#fromDate || typeof time.date !== "number" || time.zone !== 0) return undefined;
    const instant = time.date + time.clock;
    const date = [time.date, time.date + DAY].find((each) => this.#fromDate!(each) === instant);
    return date === undefined ? undefined : { date };
  }

  /**
   * For a day's bar: the market's next close if it is stamped in the morning, as written or on the
   * market's clock, and else its own time.
   */
  closeOfBar(time: WrittenTime): number {
    const instant = this.instantOf(time), { hour, minute } = this.#options.dateOnly!;
    if (time.clock === undefined || Number.isNaN(instant)) return instant;
    const day = Math.floor(instant / DAY) * DAY, days = [day - DAY, day, day + DAY, day + 2 * DAY];
    const at = (date: number, clock: number): number => this.#fromDate!(date + clock);
    const close = (hour * 60 + minute) * 60_000;
    const date = days.find((each) => at(each, close) >= instant)!;
    const isMorning = time.clock <= LATEST_OPEN ||
      (instant >= at(date, EARLIEST_OPEN) && instant <= at(date, LATEST_OPEN));
    return isMorning ? at(date, close) : instant;
  }

  #choose(readings: Readings): number {
    const { dateOrder } = this.#options, { dmy, mdy } = readings;
    if (dateOrder) return readings[dateOrder];
    if (Number.isNaN(dmy + mdy) || dmy === mdy) return Number.isNaN(dmy) ? mdy : dmy;
    throw new Ambiguity("may have the day or the month first. Pass --date-order dmy or mdy");
  }

  #inZone(local: number, zone: WrittenZone | undefined): number {
    if (typeof zone === "number") return local - zone;
    const { zone: given, zoneFlag = "the zone option" } = this.#options;
    if (zone === undefined) {
      this.assumedZone ||= given === undefined;
      return this.#fromLocal(local);
    }
    const { usual, offsets = [] } = zoneNamed(zone) ?? {};
    if (given !== undefined) {
      const instant = this.#fromLocal(local);
      if ((!usual && offsets.length === 0) || offsets.includes(local - instant)) return instant;
    }
    if (usual) return usual(local);
    throw new Ambiguity(
      `is in a zone that is ${offsets.length > 0 ? "ambiguous" : "unknown"}. ` +
        `Name it with ${zoneFlag}, as in Asia/Kolkata`,
    );
  }
}

/** The quick way for the commonest forms: `2021-03-15T14:30:05Z`, with or without milliseconds. */
export function inUtc(text: string): number | undefined {
  const { length } = text, whole = length === 20;
  const fits = (whole || (length === 24 && codeAt(text, 19) === POINT)) &&
    codeAt(text, length - 1) === Z &&
    codeAt(text, 4) === DASH && codeAt(text, 7) === DASH && codeAt(text, 10) === T &&
    codeAt(text, 13) === COLON && codeAt(text, 16) === COLON;
  if (!fits) return undefined;
  const century = pair(text, 0), year = pair(text, 2), month = pair(text, 5), day = pair(text, 8);
  const hour = pair(text, 11), minute = pair(text, 14), second = pair(text, 17);
  const hundredths = whole ? 0 : pair(text, 20), last = whole ? 0 : pair(text, 21);
  const digits = century | year | month | day | hour | minute | second | hundredths | last;
  if (digits < 0 || hour > 23 || minute > 59 || second > 59) return undefined;
  return startOfDay(century * 100 + year, month, day) +
    ((hour * 60 + minute) * 60 + second) * 1000 +
    hundredths * 10 + last % 10;
}

const DASH = 45, POINT = 46, COLON = 58, T = 84, Z = 90;

/** Two digits, or -1. */
function pair(text: string, at: number): number {
  const tens = codeAt(text, at) - 48, ones = codeAt(text, at + 1) - 48;
  return tens >>> 0 > 9 || ones >>> 0 > 9 ? -1 : tens * 10 + ones;
}
