/**
 * Reads the date in a time's text. A date is the midnight at its start, written as if it were UTC.
 *
 * @module
 */

/** The order of day, month and year in a date such as `03/04/21`. */
export type DateOrder = "dmy" | "mdy" | "ymd";

/** What a date is in each order, or `NaN` where there is no such day. */
export type Readings = Readonly<Record<DateOrder, number>>;

export const DAY = 86_400_000;

const TOKENS = /\d+(?:st|nd|rd|th)?|\p{L}+|[^\s,./·_'@()-]/giu;
const WEEKDAY = /^(sun|mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?)(day)?$/;
/** From 1 January 1970 on. */
const WEEKDAYS = ["thu", "fri", "sat", "sun", "mon", "tue", "wed"];
const FILLER = /^(t|at|on|of|de|um|à|kl|uhr)$/;
/** Year, month and day, each before its word, and in Japan perhaps the weekday. */
const EAST_ASIAN =
  /^\s*(\d{4}|\d\d)\s*[年년]\s*(\d\d?)\s*[月월]\s*(\d\d?)\s*[日일]?\s*(?:\(([木金土日月火水])\)\s*)?$/;
const LANGUAGES = ["de", "fr", "es", "it", "pt", "nl", "sv", "nb", "da"];
/** As in POSIX, so that the result doesn't depend on the day of the run. */
const FIRST_SHORT_YEAR = 1969;

const ENGLISH_MONTHS = new Map(
  "january february march april may june july august september october november december".split(" ")
    .flatMap((name, i): [string, number][] => [[name, i + 1], [name.slice(0, 3), i + 1]]),
).set("sept", 9);
let otherMonths: Map<string, number> | undefined;

function monthNamed(word: string): number | undefined {
  return ENGLISH_MONTHS.get(word) ?? (otherMonths ??= monthsInOtherLanguages()).get(word);
}

function monthsInOtherLanguages(): Map<string, number> {
  const months = new Map([["mrz", 3]]);
  for (const language of LANGUAGES) {
    for (const style of ["long", "short"] as const) {
      const { format } = new Intl.DateTimeFormat(language, { month: style, timeZone: "UTC" });
      for (let i = 0; i < 12; i++) {
        months.set(format(Date.UTC(2001, i)).toLowerCase().replace(".", ""), i + 1);
      }
    }
  }
  return months;
}

/** Whether a word can be part of a date in English. */
export function isDateWord(word: string): boolean {
  const plain = word.toLowerCase().replace(/\.$/, "");
  return ENGLISH_MONTHS.has(plain) || WEEKDAY.test(plain) || FILLER.test(plain);
}

/** The date in a text that holds nothing else, or `NaN`. A weekday in it has to be the date's. */
export function dateIn(text: string): number | Readings {
  const [, year, monthNumber, day, weekday] = EAST_ASIAN.exec(text) ?? [];
  if (year) {
    const date = dateOf(year, +monthNumber!, day!);
    return weekday ? onWeekdays(date, ["木金土日月火水".indexOf(weekday)]) : date;
  }
  const numbers: string[] = [], weekdays: number[] = [];
  let month: number | undefined, monthFirst = false;
  for (const token of text.toLowerCase().match(TOKENS) ?? []) {
    if (/^\d/.test(token)) numbers.push(token.replace(/\D+$/, ""));
    else if (WEEKDAY.test(token)) weekdays.push(WEEKDAYS.indexOf(token.slice(0, 3)));
    else if (!FILLER.test(token)) {
      if (month !== undefined || (month = monthNamed(token)) === undefined) return NaN;
      monthFirst = numbers.length === 0;
    }
  }
  const date = dateFrom(numbers, month, monthFirst);
  if (weekdays.length === 0) return date;
  const checked = (each: number): number => onWeekdays(each, weekdays);
  return typeof date === "number"
    ? checked(date)
    : { dmy: checked(date.dmy), mdy: checked(date.mdy), ymd: checked(date.ymd) };
}

function onWeekdays(date: number, weekdays: readonly number[]): number {
  return weekdays.every((each) => (date / DAY - each) % 7 === 0) ? date : NaN;
}

function dateFrom(
  numbers: readonly string[],
  month: number | undefined,
  monthFirst: boolean,
): number | Readings {
  const [a = "", b = "", c = ""] = numbers;
  if (month !== undefined) {
    if (numbers.length !== 2) return NaN;
    if (a.length === 4) return dateOf(a, month, b);
    const date = dateOf(b, month, a);
    return monthFirst || b.length === 4 ? date : { dmy: date, mdy: date, ymd: dateOf(a, month, b) };
  }
  if (numbers.length === 1 && a.length === 8) {
    return dateOf(a.slice(0, 4), +a.slice(4, 6), a.slice(6));
  }
  if (numbers.length !== 3 || b.length > 2) return NaN;
  if (a.length === 4) return dateOf(a, +b, c);
  if (a.length > 2) return NaN;
  return { dmy: dateOf(c, +b, a), mdy: dateOf(c, +a, b), ymd: dateOf(a, +b, c) };
}

function dateOf(year: string, month: number, day: string): number {
  if (day.length > 2 || (year.length !== 2 && year.length !== 4)) return NaN;
  const century = year.length === 4 ? 0 : +year + 1900 >= FIRST_SHORT_YEAR ? 1900 : 2000;
  return startOfDay(century + +year, month, +day);
}

/** The days that Excel, Excel for Mac and Python give to a time of day on its own. */
const PLACEHOLDER_DAYS = ["1899-12-30", "1899-12-31", "1900-01-01", "1904-01-01"].map(Date.parse);

export function isPlaceholderDay(time: number): boolean {
  return PLACEHOLDER_DAYS.includes(Math.floor(time / DAY) * DAY);
}

let lastDate = -1, lastMidnight = NaN;

/** `NaN` for a day that doesn't exist. */
export function startOfDay(year: number, month: number, day: number): number {
  const key = (year * 100 + month) * 100 + day;
  if (key === lastDate) return lastMidnight;
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  lastDate = key;
  const exists = date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
  return lastMidnight = exists ? date.getTime() : NaN;
}
