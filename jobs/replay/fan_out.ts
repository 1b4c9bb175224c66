import { crc32 } from "node:zlib";
import type { Price } from "../sentiment/prices.ts";
import type { Tick } from "./messages.ts";

/** From 09:30 to 16:00. */
const MINUTES = 390;
const MINUTE = 60_000;
/** The milliseconds from a day's first tick to its last. */
export const FAN_OUT_SPAN = (MINUTES - 1) * MINUTE;
/** How far a price strays from its course, as a share of the day's range. */
const WOBBLE = 0.04;

/**
 * Makes up a tick for each minute of a day in New York, which together add up to the day's bar. The
 * same bar always gives the same ticks. `zone` is the one in which the bar's time tells its date.
 */
export function* fanOut(bar: Price, zone: string): Generator<Tick> {
  const { symbol, open_price: open, high_price: high, low_price: low, close_price: close, volume } =
    bar;
  const opening =
    Temporal.Instant.fromEpochMilliseconds(bar.trade_timestamp).toZonedDateTimeISO(zone)
      .toPlainDate()
      .toZonedDateTime({ timeZone: "America/New_York", plainTime: "09:30" }).epochMilliseconds;
  const seed = crc32(`${symbol} ${opening}`),
    chance = (draw: number): number => scatter(seed + draw);
  // A rising day tends to have its low first.
  const course = close >= open ? [open, low, high, close] : [open, high, low, close];
  const turns = [0, 10 + Math.floor(170 * chance(-1)), 210 + Math.floor(170 * chance(-2)), MINUTES];
  const within = (price: number): number => Math.min(high, Math.max(low, price));
  const priceAt = (minute: number): number => {
    const leg = turns.findLastIndex((turn) => turn <= minute), from = course[leg]!;
    if (minute === turns[leg]) return from;
    const share = (minute - turns[leg]!) / (turns[leg + 1]! - turns[leg]!);
    const price = from + share * (course[leg + 1]! - from) +
      WOBBLE * (high - low) * (2 * chance(minute) - 1);
    return within(Number(price.toPrecision(7)));
  };
  for (let minute = 0, before = open; minute < MINUTES; minute++) {
    const after = priceAt(minute + 1);
    yield {
      symbol,
      trade_timestamp: opening + minute * MINUTE,
      open_price: before,
      high_price: within(Math.max(before, after)),
      low_price: within(Math.min(before, after)),
      close_price: after,
      volume: volume === null ? null : tradedBy(minute + 1, volume) - tradedBy(minute, volume),
      synthetic: true,
    };
    before = after;
  }
}

/** Trading is busiest at the open and at the close. */
function tradedBy(minute: number, volume: number): number {
  const day = minute / MINUTES;
  return minute === MINUTES
    ? volume
    : Math.floor(volume * (day + Math.sin(2 * Math.PI * day) / 10));
}

/** A number from 0 up to 1 that looks unrelated to those of its neighbours. */
function scatter(whole: number): number {
  const mixed = Math.imul(whole ^ whole >>> 15, 0x2c1b3c6d);
  return (Math.imul(mixed ^ mixed >>> 13, 0x297a2d39) >>> 0) / 2 ** 32;
}
