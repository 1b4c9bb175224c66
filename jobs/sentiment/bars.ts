/**
 * Which bar a price belongs to.
 *
 * @module
 */
import { WeirError, z, zoneOption } from "@weir/flow";
import { DAY } from "../common/fields.ts";

const HOURS = /^((?:[01]?\d|2[0-3]):[0-5]\d) *[-–] *((?:[01]?\d|2[0-3]):[0-5]\d) +(\S+)$/;

/** Gives the session in one spelling, which is what a run stores. */
export const SESSION = z.string().transform((text, context) => {
  const [, open = "", close = "", zone = ""] = HOURS.exec(text.trim()) ?? [];
  if (zoneOption().safeParse(zone).success) {
    return `${open.padStart(5, "0")}-${close.padStart(5, "0")} ${zone}`;
  }
  context.addIssue({
    code: "custom",
    message: 'expected two times and a zone, as in "09:30-16:00 America/New_York"',
  });
  return z.NEVER;
});

/** Gives the last millisecond of the bar that a time is in, and nothing outside of trading hours. */
export type BarEnd = (time: number) => number | undefined;

/** The last millisecond of the bar that a time is in, for bars that are aligned to UTC. */
export function endOfBar(time: number, barLength: number): number {
  return (Math.floor(time / barLength) + 1) * barLength - 1;
}

const MAX_CACHED_DAYS = 20_000;

/** In a session, bars count from the open. The last is cut at the close, and includes it. */
export function barsOf(length: number, session: string | undefined): BarEnd {
  if (session === undefined) return (time) => endOfBar(time, length);
  if (length > DAY) {
    throw new WeirError("A bar can't span sessions. Pass a --bar of at most 1d, or drop --session");
  }
  const [, opens = "", closes = "", timeZone = ""] = HOURS.exec(session)!;
  const instant = (day: number, plainTime: string): number =>
    new Temporal.PlainDate(1970, 1, 1).add({ days: day })
      .toZonedDateTime({ timeZone, plainTime }).epochMilliseconds;
  const days = new Map<number, { open: number; close: number }>();
  const sessionOf = (day: number): { open: number; close: number } => ({
    open: instant(day, opens),
    close: instant(closes > opens ? day : day + 1, closes),
  });
  return (time) => {
    if (days.size > MAX_CACHED_DAYS) days.clear();
    // A zone is within a day of UTC, and a session may have opened the day before.
    for (let today = Math.floor(time / DAY), day = today - 2; day <= today + 1; day++) {
      const { open, close } = days.getOrInsertComputed(day, sessionOf);
      if (time < open || time > close) continue;
      // A session may last 25 hours when the clocks change.
      const end = length === DAY ? close : open + endOfBar(time - open, length);
      return end + 1 >= close ? close : end;
    }
    return undefined;
  };
}
