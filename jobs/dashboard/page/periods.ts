/**
 * Calendar periods in UTC, for the page and the server alike.
 *
 * @module
 */
export const PERIODS = ["minute", "hour", "day", "month", "year"] as const;
export type Period = typeof PERIODS[number];

const LENGTHS = { minute: 60_000, hour: 3_600_000, day: 86_400_000 };

/** The start of a time's period, or of the one that is `offset` periods later. */
export function startOf(period: Period, time: number, offset = 0): number {
  if (period !== "month" && period !== "year") {
    return (Math.floor(time / LENGTHS[period]) + offset) * LENGTHS[period];
  }
  const date = new Date(time),
    month = period === "year" ? 12 * offset : date.getUTCMonth() + offset;
  return new Date(0).setUTCFullYear(date.getUTCFullYear(), month, 1);
}

/** What the overview can cover: so many periods, up to the newest tweet's. */
export const SPANS = {
  hour: { period: "minute", count: 60 },
  day: { period: "hour", count: 24 },
  month: { period: "day", count: 30 },
} as const;
export type Span = keyof typeof SPANS;
