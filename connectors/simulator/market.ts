import { Random } from "../../runtime/support/random.ts";
import { WeirError } from "../../runtime/failures/errors.ts";

/** Options of the simulators. */
export interface SimulatorOptions {
  /** A whole number. Defaults to 1. */
  seed?: number;
  /** Follow the clock without end, instead of replaying a stretch of time at full speed. */
  live?: boolean;
}

export function seedOf({ seed = 1 }: SimulatorOptions): number {
  if (Number.isInteger(seed)) return seed;
  throw new WeirError("The simulator's seed must be a whole number");
}

/** A made-up tweet. Its time is in epoch milliseconds. */
export interface SimulatedTweet {
  /** Digits that rise with the time. */
  id: string;
  /** When it was posted. */
  created_at: number;
  /** It has one cashtag. */
  text: string;
  /** One of 5,000. */
  user_id: string;
  /** Always `en`. */
  lang: string;
  /** Always `simulator`. */
  source: string;
}

/** A made-up price bar. Its time is the bar's last millisecond. */
export interface SimulatedPrice {
  /** The company's ticker. */
  symbol: string;
  /** The bar's last millisecond. */
  trade_timestamp: number;
  /** The close of the bar before. */
  open_price: number;
  /** The highest within the bar. */
  high_price: number;
  /** The lowest within the bar. */
  low_price: number;
  /** The last within the bar. */
  close_price: number;
  /** In shares. */
  volume: number;
}

export interface Market {
  seed: number;
  /** The milliseconds between two prices, and those that a mood lasts. */
  tick: number;
  step: number;
  /** About how many tweets there are in a tick while the market is open. */
  tweetsATick: number;
  /** Absent for a market that follows the clock and never closes. */
  span?: { start: number; end: number };
}

const MINUTE = 60_000;

export const TRADING_WEEK: Omit<Market, "seed"> = {
  tick: MINUTE,
  step: 15 * MINUTE,
  tweetsATick: 40,
  span: { start: Date.UTC(2024, 2, 4), end: Date.UTC(2024, 2, 9) },
};

export const LIVE: Omit<Market, "seed"> = { tick: 250, step: 5000, tweetsATick: 12 };

/** `lead` is the correlation of a step's mood with the next step's return. */
export const COMPANIES = [
  { symbol: "ACME", price: 182, lead: 0.85 },
  { symbol: "BOLTZ", price: 64, lead: 0 },
  { symbol: "CRUMB", price: 23, lead: 0.8 },
  { symbol: "DYNMO", price: 410, lead: 0 },
  { symbol: "EMBER", price: 97, lead: 0.75 },
  { symbol: "FJORD", price: 51, lead: 0 },
  { symbol: "GIZMO", price: 138, lead: 0.7 },
  { symbol: "HELIX", price: 75, lead: 0 },
  { symbol: "INKLY", price: 12, lead: 0 },
  { symbol: "JOULE", price: 266, lead: 0 },
  { symbol: "KELP", price: 34, lead: 0 },
  { symbol: "LUMEN", price: 89, lead: 0 },
] as const;

/** New York's hours, which in that week are 14:30 to 21:00 UTC. */
export function isOpen({ span }: Market, time: number): boolean {
  const minute = time / MINUTE % 1440;
  return !span || (minute >= 870 && minute < 1260);
}

/** Keeps the random numbers of different purposes apart. */
export const Purpose = { mood: 1, tweets: 2, prices: 3, trades: 4 } as const;

/** How people feel about a company at a time, with mean 0 and variance 1. */
export function moodAt({ seed, step }: Market, company: number, time: number): number {
  return new Random(seed, Purpose.mood, company, Math.floor(time / step)).normal();
}
