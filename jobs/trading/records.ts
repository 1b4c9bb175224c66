/**
 * Trades and company profiles, and how they are read.
 *
 * @module
 */
import type { Field } from "@weir/flow/files";
import { names, notInFuture } from "../common/fields.ts";
import { tickerOf } from "../sentiment/symbols.ts";

/** A bigint where a number would round it. */
export type Whole = number | bigint;

export interface Trade {
  id: string;
  ticker: string;
  /** Epoch milliseconds. */
  created_at: number;
  price: number;
  market_cap: Whole | null;
  volume: Whole;
  sector: string | null;
}

export interface Profile {
  ticker: string;
  sector: string | null;
  shares: Whole | null;
}

export interface FullTrade extends Trade {
  sector: string;
}

export const TOPIC = "trading_data";
export const LARGEST = 2n ** 63n - 1n;
/** Ids, tickers and sectors become keys, whose length the stores limit. */
const LONGEST_NAME = 200;

const TICKER: Field = { required: true, names: names("symbol, ticker symbol") };

export const TRADE_FIELDS: Record<string, Field> = {
  id: { required: true, names: names("trade id") },
  ticker: TICKER,
  created_at: { type: "time", required: true, eventTime: true, names: names("trade time") },
  price: { type: "number", required: true },
  market_cap: { type: "number", exact: true },
  volume: { type: "number", exact: true, required: true, counts: true },
  sector: {},
};

export const PROFILE_FIELDS: Record<string, Field> = {
  ticker: TICKER,
  sector: {},
  shares: { type: "number", exact: true, names: names("shares outstanding") },
};

/** Takes a row with the {@linkcode TRADE_FIELDS}. */
export function tradeOf(row: unknown): Trade {
  const { id, ticker, created_at, price, market_cap = null, volume, sector } = row as Trade;
  if (!(price > 0)) throw new Error(`price must be above zero, but is ${price}`);
  return {
    id: nameOf("id", id) ?? missing("id"),
    ticker: nameOf("ticker", tickerOf(ticker)) ?? missing("ticker"),
    created_at: notInFuture("created_at", created_at),
    price,
    market_cap: roundedOf("market_cap", market_cap),
    volume: wholeOf("volume", volume),
    sector: nameOf("sector", sector),
  };
}

/** Takes a row with the {@linkcode PROFILE_FIELDS}. */
export function profileOf(row: unknown): Profile {
  const { ticker, sector, shares = null } = row as Profile;
  return {
    ticker: tickerOf(ticker) ?? missing("ticker"),
    sector: nameOf("sector", sector),
    shares: roundedOf("shares", shares),
  };
}

/** Fills in what a trade lacks. Its market cap is its price times the company's shares. */
export function completed(trade: Trade, profile: Profile | null): FullTrade {
  const worth = Math.round(trade.price * Number(profile?.shares ?? NaN));
  return {
    ...trade,
    market_cap: trade.market_cap ?? (worth <= LARGEST ? wholeOf("market_cap", worth) : null),
    sector: trade.sector ?? profile?.sector ?? "Unknown",
  };
}

function missing(field: string): never {
  throw new Error(`${field} is missing`);
}

function nameOf(field: string, text: string | null | undefined): string | null {
  const name = text?.trim().toWellFormed() || null;
  if (name === null || name.length <= LONGEST_NAME) return name;
  throw new Error(`${field} must have at most ${LONGEST_NAME} characters, but has ${name.length}`);
}

function roundedOf(field: string, value: Whole | null): Whole | null {
  return value === null
    ? null
    : wholeOf(field, typeof value === "number" ? Math.round(value) : value);
}

function wholeOf(field: string, value: Whole): Whole {
  if (value >= 0 && value <= LARGEST && (typeof value === "bigint" || Number.isInteger(value))) {
    return value <= Number.MAX_SAFE_INTEGER ? Number(value) : BigInt(value);
  }
  throw new Error(`${field} must be a whole number from 0 to ${LARGEST}, but is ${value}`);
}
