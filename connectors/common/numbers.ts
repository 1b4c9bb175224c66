/**
 * Reads numbers as people and spreadsheets write them: `$1,234.50`, `1 234,5 kr` or `2.1M`.
 *
 * @module
 */
import { codeAt } from "../../runtime/support/strings.ts";
import { Ambiguity } from "./ambiguity.ts";
import { halfWidth } from "./full_width.ts";

/** What stands between a number's whole part and its fraction. */
export type DecimalMark = "point" | "comma";

/** What a number is with each decimal mark, or `NaN` where it can't have that one. */
export type NumberReadings = Readonly<Record<DecimalMark, number>>;

const LONGEST_TEXT = 64;
const PLAIN = /^-?\d+(\.\d+)?$/;
const CODES =
  "USD EUR GBP GBX JPY CHF CAD AUD NZD SEK NOK DKK CNY HKD SGD INR KRW BRL PLN ZAR MXN TRY";
const CURRENCY = `(?:[A-Z]{0,2}\\p{Sc}|${CODES.replaceAll(" ", "|")}|kr\\.?|zł|Rs\\.?|Fr\\.)`;
const ONLY_CURRENCY = new RegExp(`^${CURRENCY}$`, "iu");
const DRESSED = new RegExp(
  `^([+−-]?)\\s?(?:${CURRENCY}\\s?)?([+−-]?)([\\d.,](?:[\\d.,'’\\s]*[\\d.])?)(?:e([+-]?\\d+))?` +
    `\\s?(k|mn?|mio\\.?|bn?|t)?(?:\\s?${CURRENCY})?$`,
  "iu",
);
const EXPONENTS: Record<string, number> = { k: 3, m: 6, b: 9, t: 12 };

/** Thousands come in threes, or in India in twos before the last three. */
function digitsPattern(mark: string, separator: string): RegExp {
  const grouped =
    `[1-9]\\d{0,2}([${separator}'’\\s])(?:\\d{3}\\2)*\\d{3}|[1-9]\\d?(?:,\\d\\d)+,\\d{3}`;
  return new RegExp(`^(\\d*|${grouped})(?:[${mark}](\\d*))?$`);
}

const DIGITS = { point: digitsPattern(".", ","), comma: digitsPattern(",", ".") };

export function isCurrency(text: string): boolean {
  return ONLY_CURRENCY.test(text);
}

export function numberReadings(written: string): NumberReadings {
  const plain = written.length > LONGEST_TEXT ? "" : halfWidth(written).trim();
  // Accountants put a loss in brackets.
  const text = plain.replace(/^\((.*)\)$/, "-$1");
  const [, outerSign, innerSign, digits = "", exponent = 0, suffix] = DRESSED.exec(text) ?? [];
  const sign = `${outerSign}${innerSign}`.replace("−", "-");
  const scale = +exponent + (EXPONENTS[suffix?.charAt(0).toLowerCase() ?? ""] ?? 0);
  const withMark = (mark: DecimalMark): number => {
    const [, whole, , fraction = ""] = DIGITS[mark].exec(digits) ?? [];
    if (whole === undefined || (mark === "comma" && whole.includes(","))) return NaN;
    // Multiplying would make 2100000.0000000005 of 2.1M.
    const number = Number(`${sign}${whole.replace(/\D/g, "")}.${fraction}e${scale}`);
    return Number.isFinite(number) ? number : NaN;
  };
  return { point: withMark("point"), comma: withMark("comma") };
}

const MINUS = 45, POINT = 46, ZERO = 48;
/** Up to this many digits make a whole number that a double holds exactly. */
const EXACT_DIGITS = 15;

/** The quick way for a few digits, with or without a minus and a point. `NaN` for anything else. */
export function plainNumber(text: string): number {
  const start = codeAt(text, 0) === MINUS ? 1 : 0, last = text.length - 1;
  let whole = 0, scale = 0;
  if (last < start || last - start >= EXACT_DIGITS) return NaN;
  for (let at = start; at <= last; at++) {
    const code = codeAt(text, at);
    if ((code - ZERO) >>> 0 < 10) {
      whole = 10 * whole + (code - ZERO);
      scale *= 10;
    } else if (code === POINT && scale === 0 && at > start && at < last) scale = 1;
    else return NaN;
  }
  // Both are exact, so their quotient is rounded as the text would be.
  return (start === 1 ? -whole : whole) / (scale || 1);
}

/** `NaN` if it is no number. Without a mark, `1.234` has a fraction and `1,234` is ambiguous. */
export function readNumber(text: string, mark: DecimalMark | undefined): number {
  if (mark !== "comma" && text.length <= LONGEST_TEXT && PLAIN.test(text)) return Number(text);
  const readings = numberReadings(text), { point, comma } = readings;
  if (mark) return readings[mark];
  if (Number.isNaN(point)) return comma;
  if (Number.isNaN(comma) || point === comma || !/[,，]/.test(text)) return point;
  throw new Ambiguity("may have a decimal comma or thousands. Pass --decimal comma or point");
}
