/**
 * Takes a time apart as it was written. `Date.parse` won't do: it takes 30 February, guesses at the
 * order of a date, and reads a time without an offset in the machine's own zone.
 *
 * @module
 */
import { halfWidth } from "../full_width.ts";
import { dateIn, DAY, isDateWord, type Readings, startOfDay } from "./dates.ts";
import { digitsOf, epochIn, type EpochUnit, unitByLength } from "./epochs.ts";
import { looksLikeZone } from "./zones.ts";

/** An offset from UTC in milliseconds, or a name. */
export type WrittenZone = number | string;

/** A time of day in milliseconds, and its zone if it states one. */
export interface WrittenClock {
  clock: number;
  zone?: WrittenZone;
}

export interface WrittenTime extends Partial<WrittenClock> {
  date: number | Readings;
  /** What it counts, if it is a bare number. */
  unit?: EpochUnit | "Excel days";
}

const LONGEST_TEXT = 100;
const ISO = /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d):(\d\d)(?:\.(\d+))?(Z|[+-]\d\d:\d\d)?)?$/;
const CLOCK =
  /(?<![\d:+])(\d\d?)(?::(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?![\d:])|(?=\s*[ap]\.? ?m\b))(?:\s*([ap])\.? ?m\b\.?)?/i;
const OFFSET = /^\s*(?:GMT|UTC?)?\s?([+−-])(\d\d?)(?::?(\d\d))?(?![\d:])/i;
/** What may repeat an offset in words, as in `-0400 (Eastern Daylight Time)`. */
const GLOSS = /^\s*(?:\((.*)\)|\[(.*)\]|([A-Z]{3,5}|[+-]\d{2,4})$)/;
const HALF_OF_DAY = /(?<!\p{L})[ap]\.? ?m(?!\p{L})/iu;
const ZONE_NAME = /^\s*[([]?((?:\p{Lu}|z$|utc$|gmt$)[\p{L}_./-]*(?:\s+\p{L}[\p{L}.]*)*)[)\]]?/u;

/** Clocks that are written without colons, or joined to their date by one. */
const RESPELLINGS: [RegExp, string][] = [
  [
    /^(\d{8}|\d{4}-\d\d-\d\d)[T _-](\d\d)(\d\d)(\d\d)(?:[.,](\d+)| ?(\d{3,9}))?(?!\d)/i,
    "$1 $2:$3:$4.$5$060",
  ],
  [/^(\d{8}|\d{4}-\d\d-\d\d)[T _-](\d\d)(\d\d)(?![\d:])/i, "$1 $2:$3"],
  [/(?<=\d{4}):(?=\d\d:\d\d:\d\d)/, " "],
  [/(?<=\d)[ T_](\d\d?)[.-](\d\d)[.-](\d\d)(?=Z?$)/, " $1:$2:$3"],
  [/(?<=\d) (\d\d?)\.(\d\d)$/, " $1:$2"],
];

/** From 1954 to 2119. */
const EXCEL_DAYS = { least: 20_000, most: 80_000, at1970: 25_569 };

/**
 * The parts of a time that is text, a number or a `Date`. Gives nothing for what isn't a time.
 * `unit` is that of all bare numbers, where their length can't tell.
 */
export function writtenTime(value: unknown, unit?: EpochUnit): WrittenTime | undefined {
  if (value instanceof Date) return atInstant(+value);
  if (typeof value === "number" || typeof value === "bigint") value = String(value);
  if (typeof value !== "string" || value.length > LONGEST_TEXT) return undefined;
  if (unit) return inText(value.trim(), unit);
  if (value !== last.text) last = { text: value, time: inText(value.trim()) };
  return last.time;
}

/** Neighbouring records often share their time. */
let last: { text: string; time?: WrittenTime } = { text: "" };

function inText(text: string, unit?: EpochUnit): WrittenTime | undefined {
  const time = inIso(text) ?? inDigits(text = halfWidth(text), unit) ?? inWords(text);
  if (!time || Number.isNaN(time.clock) || Number.isNaN(time.zone)) return undefined;
  const { date } = time;
  return (typeof date === "number" ? Number.isNaN(date) : Object.values(date).every(Number.isNaN))
    ? undefined
    : time;
}

/** A time of day without a date, such as `9:35 AM` or `093500`. */
export function writtenClock(value: unknown): WrittenClock | undefined {
  let text = halfWidth(String(value).trim());
  if (text.length > LONGEST_TEXT) return undefined;
  if (/^\d{1,6}$/.test(text)) text = text.padStart(text.length > 4 ? 6 : 4, "0");
  const found = withoutClock(text.replace(/^(\d\d?)\.?(\d\d)(?:\.?(\d\d))?$/, respelled));
  if (!found || found.rest.trim() !== "" || Number.isNaN(found.clock)) return undefined;
  return Number.isNaN(found.zone) ? undefined : found;
}

function respelled(_: string, hour: string, minute: string, second = "00"): string {
  return `${hour}:${minute}:${second}`;
}

/** A zone on its own, as a column has it. A spreadsheet makes `400` of `+0400`. */
export function writtenZone(value: unknown): WrittenZone {
  const text = String(value).trim().slice(0, LONGEST_TEXT);
  const offset = OFFSET.exec(text.replace(/^(?=\d)/, "+"));
  return offset && offset[0].length >= text.length ? offsetOf(offset) : text;
}

function inIso(text: string): WrittenTime | undefined {
  const [, year, month, day, hour, minute, second, fraction, zone] = ISO.exec(text) ?? [];
  if (year === undefined) return undefined;
  const date = startOfDay(+year, +month!, +day!);
  if (hour === undefined) return { date };
  const clock = clockOf(hour, minute, second, fraction);
  return { date, clock, zone: zone === "Z" ? 0 : zone && offsetOf(OFFSET.exec(zone)!) };
}

function inDigits(text: string, given?: EpochUnit): WrittenTime | undefined {
  const digits = digitsOf(text);
  if (!digits) return undefined;
  const { sign, whole, fraction } = digits, unit = given ?? unitByLength(whole.length);
  const asEpoch = (): WrittenTime =>
    unit ? { ...atInstant(epochIn(unit, digits)), unit } : { date: NaN };
  if (given) return asEpoch();
  if (/^(19|20)\d{6}(\d{4}|\d{6})?$/.test(text)) {
    return inWords(`${text.slice(0, 8)} ${text.slice(8)}`.trim());
  }
  if (/^\d{6}$/.test(text)) return { date: dateIn(text.replace(/\d\d/g, "$& ")) };
  const days = Number(`${sign}${whole}.${fraction}`);
  if (days >= EXCEL_DAYS.least && days < EXCEL_DAYS.most) {
    const { date, clock } = atInstant(Math.round((days - EXCEL_DAYS.at1970) * 86_400) * 1000);
    return { date, clock: fraction === "" ? undefined : clock, unit: "Excel days" };
  }
  return asEpoch();
}

function atInstant(time: number): WrittenTime {
  const date = Math.floor(time / DAY) * DAY;
  return { date, clock: time - date, zone: 0 };
}

function inWords(text: string): WrittenTime {
  const found = withoutClock(text) ??
    withoutClock(RESPELLINGS.reduce((each, [from, to]) => each.replace(from, to), text));
  const date = dateIn(found?.rest ?? text);
  if (!found) return { date };
  // In 20210315T093500+01:00, it was the offset that looked like a clock.
  const respelled = Number.isNaN(date) && text.replace(...RESPELLINGS[0]!);
  return respelled && respelled !== text
    ? inWords(respelled)
    : { date, clock: found.clock, zone: found.zone };
}

/** Takes the time of day and its zone out of a text. */
function withoutClock(text: string): WrittenClock & { rest: string } | undefined {
  const found = CLOCK.exec(text);
  if (!found) return undefined;
  const [written, hour, minute, second, fraction, half] = found;
  const hours = !half ? +hour! : +hour! > 12 ? NaN : +hour! % 12 + (/p/i.test(half) ? 12 : 0);
  const { zone, rest } = withoutZone(text.slice(found.index + written.length));
  const clock = clockOf(hours, minute, second, fraction);
  return { clock, zone, rest: `${text.slice(0, found.index)} ${rest}` };
}

/** Takes the zone out of what follows a time of day. */
function withoutZone(text: string): { zone?: WrittenZone; rest: string } {
  // git puts the year before the offset.
  const [, year = "", after] = /^( \d{4}(?= [+-]))?(.*)$/s.exec(text)!;
  const offset = OFFSET.exec(after!);
  if (offset) {
    const zone = offsetOf(offset);
    return { zone, rest: year + withoutGloss(after!.slice(offset[0].length), zone) };
  }
  const [written = "", name = ""] = ZONE_NAME.exec(text) ?? [];
  const words = name.split(/\s+/), firstOfDate = words.findIndex(isDateWord);
  const ofDate = firstOfDate < 0 ? [] : words.splice(firstOfDate), zone = words.join(" ");
  // Any other word stays, so that the time is refused for it.
  if (!looksLikeZone(zone) || HALF_OF_DAY.test(zone)) return { rest: text };
  return { zone, rest: `${ofDate.join(" ")} ${text.slice(written.length)}` };
}

/** What follows an offset, without a zone's name that says the same again. */
function withoutGloss(text: string, offset: number): string {
  const [written, ...groups] = GLOSS.exec(text) ?? [], gloss = groups.find(Boolean);
  if (!gloss) return text;
  const zone = writtenZone(gloss);
  // Browsers write the name in brackets, in the user's language.
  const isName = (name: string): boolean =>
    looksLikeZone(name) || (groups[0] !== undefined && !/\d/.test(name) && !HALF_OF_DAY.test(name));
  const repeats = typeof zone === "number" ? zone === offset : isName(zone);
  return repeats ? text.slice(written!.length) : text;
}

function clockOf(hour: string | number, minute = "0", second = "0", fraction = ""): number {
  if (+hour > 23 || +minute > 59 || +second > 59) return NaN;
  return ((+hour * 60 + +minute) * 60 + +second) * 1000 + +fraction.slice(0, 3).padEnd(3, "0");
}

function offsetOf([, sign, hours, minutes]: RegExpExecArray): number {
  return (sign === "+" ? 1 : -1) * clockOf(hours!, minutes);
}
