/**
 * Reads ISO 8601 times. `Date.parse` won't do: it takes 30 February, guesses at other forms, and
 * reads a time without an offset in the machine's own zone.
 *
 * @module
 */
import { requireTimeZone } from "../runtime/zones.ts";

const MINUTE = 60_000;
const DAY = 86_400_000;
const ISO =
  /^(\d{4})-(\d\d)-(\d\d)(?:[Tt ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?([Zz]|UTC|[+-]\d\d(?::?\d\d)?)?)?$/;
const MAX_CACHED_DAYS = 50_000;

/** Options of {@linkcode timeParser}. */
export interface TimeOptions {
  /** The zone of times that state none, such as `America/New_York`. Defaults to UTC. */
  zone?: string;
  /** The instant that a date alone stands for. Defaults to midnight in `zone`. */
  dateOnly?: { hour: number; minute: number; zone: string };
}

/**
 * Makes a function that turns ISO 8601 text, with a `T` or a space, into epoch milliseconds. It
 * gives `NaN` for anything else. A local time that happens twice is taken the first time.
 *
 * ```ts
 * import { timeParser } from "@weir/flow";
 *
 * const parse = timeParser({ zone: "America/New_York" });
 * console.log(new Date(parse("2021-03-15 09:35"))); // 2021-03-15T13:35:00.000Z
 * ```
 */
export function timeParser({ zone = "UTC", dateOnly }: TimeOptions = {}): (text: string) => number {
  const fromLocal = localToInstant(zone);
  const fromDate = dateOnly ? localToInstant(dateOnly.zone) : fromLocal;
  const timeOfDate = dateOnly ? (dateOnly.hour * 60 + dateOnly.minute) * MINUTE : 0;
  // Neighbouring records often share their time.
  let lastText = "", lastTime = NaN;
  const parse = (text: string): number => {
    const match = ISO.exec(text.trim());
    if (!match) return NaN;
    const [, year, month, day, hour, minute, second = "0", fraction, offset] = match;
    const midnight = startOfDay(+year!, +month!, +day!);
    if (hour === undefined) return fromDate(midnight + timeOfDate);
    if (+hour > 23 || +minute! > 59 || +second > 59) return NaN;
    const milliseconds = fraction === undefined ? 0 : +fraction.slice(0, 3).padEnd(3, "0");
    const local = midnight + (+hour * 60 + +minute!) * MINUTE + +second * 1000 + milliseconds;
    return offset === undefined ? fromLocal(local) : local - offsetOf(offset);
  };
  return (text) => {
    if (text !== lastText) lastTime = parseUtc(text) ?? parse(text);
    lastText = text;
    return lastTime;
  };
}

/** The quick way for the commonest forms: `2021-03-15T14:30:05Z`, with or without milliseconds. */
function parseUtc(text: string): number | undefined {
  if (!/^\d{4}-\d\d-\d\dT(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{3})?Z$/.test(text)) return;
  const seconds = (pair(text, 11) * 60 + pair(text, 14)) * 60 + pair(text, 17);
  return startOfDay(pair(text, 0) * 100 + pair(text, 2), pair(text, 5), pair(text, 8)) +
    seconds * 1000 + (text.length > 20 ? pair(text, 20) * 10 + text.charCodeAt(22) - 48 : 0);
}

function pair(text: string, at: number): number {
  return (text.charCodeAt(at) - 48) * 10 + text.charCodeAt(at + 1) - 48;
}

let lastDate = -1, lastMidnight = NaN;

/** `NaN` for a day that doesn't exist. */
function startOfDay(year: number, month: number, day: number): number {
  const key = (year * 100 + month) * 100 + day;
  if (key === lastDate) return lastMidnight;
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  lastDate = key;
  const exists = date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
  return lastMidnight = exists ? date.getTime() : NaN;
}

function offsetOf(text: string): number {
  if (text[0] !== "+" && text[0] !== "-") return 0;
  const hours = +text.slice(1, 3), minutes = text.length > 3 ? +text.slice(-2) : 0;
  if (hours > 23 || minutes > 59) return NaN;
  return (text[0] === "-" ? -1 : 1) * (hours * 60 + minutes) * MINUTE;
}

/** Makes a function from a zone's wall-clock time, written as if it were UTC, to the instant. */
function localToInstant(zone: string): (local: number) => number {
  requireTimeZone(zone);
  if (zone === "UTC") return (local) => local;
  const offsetAt = (local: number): number =>
    local - Temporal.Instant.fromEpochMilliseconds(local).toZonedDateTimeISO("UTC")
      .toPlainDateTime().toZonedDateTime(zone).epochMilliseconds;
  /** By day. `NaN` on the days when the clocks change. */
  const offsets = new Map<number, number>();
  return (local) => {
    if (Number.isNaN(local)) return NaN;
    if (offsets.size > MAX_CACHED_DAYS) offsets.clear();
    const offset = offsets.getOrInsertComputed(Math.floor(local / DAY), (day) => {
      const first = offsetAt(day * DAY);
      return first === offsetAt((day + 1) * DAY - 1) ? first : NaN;
    });
    return local - (Number.isNaN(offset) ? offsetAt(local) : offset);
  };
}
