/**
 * Reads times that are a count of seconds, or of a smaller unit, since 1970.
 *
 * @module
 */
export const EPOCH_UNITS = ["seconds", "milliseconds", "microseconds", "nanoseconds"] as const;

export type EpochUnit = typeof EPOCH_UNITS[number];

/** Exports write 0 or -1 for a time that they don't have. */
const LEAST_MILLISECONDS = 3_600_000;

/** From 1973 to 2286, the number of digits tells the unit. Earlier times have too few. */
export function unitByLength(digits: number): EpochUnit | undefined {
  return digits % 3 === 2 ? undefined : EPOCH_UNITS[Math.floor((digits - 9) / 3)];
}

/** A number's parts as they are written, since nanoseconds have more digits than a number holds. */
export interface Digits {
  sign: string;
  whole: string;
  fraction: string;
}

export function digitsOf(text: string): Digits | undefined {
  // A spreadsheet's 1.61582E+12 has lost its last digits, and is no time.
  if (/^\d\.\d{9,}e\+?\d\d?$/i.test(text)) text = String(Number(text));
  const [, sign = "", whole, fraction = ""] = /^(-?)(\d+)(?:[.,](\d+))?$/.exec(text) ?? [];
  return whole === undefined ? undefined : { sign, whole, fraction };
}

/** Epoch milliseconds, or `NaN` for a placeholder and for what is too long for the unit. */
export function epochIn(unit: EpochUnit, { sign, whole, fraction }: Digits): number {
  const length = whole.length + 3 - 3 * EPOCH_UNITS.indexOf(unit);
  const time = Number(sign + (whole + fraction.padEnd(3, "0")).slice(0, Math.max(0, length)));
  return length <= 13 && Math.abs(time) >= LEAST_MILLISECONDS ? time : NaN;
}
