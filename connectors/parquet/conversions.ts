/**
 * What dates and decimals are stored as.
 *
 * @module
 */
import { timestampOf } from "../common/columns.ts";

const DAY = 86_400_000;
/** An exponent of more digits would only cost time. */
const DECIMAL = /^([-+]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([-+]?\d{1,3}))?$/i;

/** The days since 1970 of a date as text, or of a time's day in UTC. `NaN` for anything else. */
export function daysOf(value: unknown): number {
  if (typeof value !== "string") return Math.floor(timestampOf(value) / DAY);
  const time = Date.parse(`${value}T00:00Z`);
  // The parser takes February 30 for a day in March.
  return new Date(time).toJSON()?.slice(0, 10) === value ? time / DAY : NaN;
}

/**
 * A decimal's digits without the point, if it fits. A number is rounded to the scale, half away from
 * zero, as it is rarely exact. Text is, so it must fit as it stands.
 */
export function unscaledOf(
  value: unknown,
  { precision, scale }: { precision: number; scale: number },
): bigint | undefined {
  if (!["number", "bigint", "string"].includes(typeof value)) return undefined;
  const [, sign, whole, fraction = "", exponent = 0] = DECIMAL.exec(String(value)) ?? [];
  if (whole === undefined) return undefined;
  const shift = scale + Number(exponent) - fraction.length, unit = 10n ** BigInt(Math.abs(shift));
  const given = BigInt(whole + fraction);
  if (shift < 0 && typeof value === "string" && given % unit !== 0n) return undefined;
  const digits = shift < 0 ? (given + unit / 2n) / unit : given * unit;
  if (digits >= 10n ** BigInt(precision)) return undefined;
  return sign === "-" ? -digits : digits;
}
