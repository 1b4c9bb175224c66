import type { Field } from "@weir/flow/files";
import { notInFuture } from "../common/fields.ts";
import { tickerInName } from "./file_names.ts";
import { PRICE_HEADINGS as NAMES } from "./headings.ts";
import { TICKER, tickerOf } from "./symbols.ts";

/** A trade or a bar, as in bronze/prices. */
export interface Price {
  /** In upper case. */
  symbol: string;
  /** Epoch milliseconds. */
  trade_timestamp: number;
  /** The close, if the input has none. */
  open_price: number;
  /** The close, if the input has none. */
  high_price: number;
  /** The close, if the input has none. */
  low_price: number;
  /** Above zero. */
  close_price: number;
  /** How much was traded, if the input says. */
  volume: number | null;
  /** Whether it is a day's bar, as one with a date alone is. */
  daily?: boolean;
}

/** `symbol` is for files that have none. */
export function priceFields(symbol?: string): Record<string, Field> {
  return {
    symbol: {
      required: true,
      names: NAMES.symbol,
      label: { pattern: TICKER, names: NAMES.maybeSymbol },
      fallback(file) {
        if (symbol) return { value: symbol, from: "--symbol" };
        const value = tickerInName(file);
        return value ? { value, from: "the file's name" } : { fix: "Pass --symbol" };
      },
    },
    trade_timestamp: {
      type: "time",
      required: true,
      eventTime: true,
      dateFlag: "daily",
      names: NAMES.trade_timestamp,
    },
    open_price: { type: "number", names: NAMES.open_price },
    high_price: { type: "number", names: NAMES.high_price },
    low_price: { type: "number", names: NAMES.low_price },
    close_price: { type: "number", names: NAMES.close_price, required: true },
    volume: { type: "number", names: NAMES.volume, counts: true },
  };
}

/** What brokers write where an instrument has no volume. */
const NO_VOLUME = -1;

/** A row with the {@linkcode priceFields}. */
type PriceRow = Pick<Price, "symbol" | "trade_timestamp" | "close_price"> & Partial<Price>;

export function priceOf(row: unknown): Price {
  const fields = row as PriceRow;
  const volume = fields.volume === NO_VOLUME ? null : fields.volume ?? null;
  const symbol = tickerOf(fields.symbol), close = positive("close_price", fields.close_price);
  if (symbol === null) throw new Error("symbol is missing");
  if (volume !== null && !(volume >= 0 && volume <= Number.MAX_SAFE_INTEGER)) {
    throw new Error(`volume must be a count of shares, but is ${volume}`);
  }
  return {
    symbol,
    trade_timestamp: notInFuture("trade_timestamp", fields.trade_timestamp),
    open_price: positive("open_price", fields.open_price ?? close),
    high_price: positive("high_price", fields.high_price ?? close),
    low_price: positive("low_price", fields.low_price ?? close),
    close_price: close,
    volume,
    daily: fields.daily === true,
  };
}

function positive(name: string, price: number): number {
  if (price > 0) return price;
  throw new Error(`${name} must be above zero, but is ${price}`);
}
