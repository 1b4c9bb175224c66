/**
 * The free live feeds, with their rows as the tweets and prices that the jobs read.
 *
 * @module
 */
import { type Source, WeirError } from "@weir/flow";
import { type AlpacaSourceOptions, fromAlpaca } from "@weir/flow/alpaca";
import { type BlueskySourceOptions, fromBluesky } from "@weir/flow/bluesky";
import { type CoinbaseSourceOptions, fromCoinbase } from "@weir/flow/coinbase";
import { MINUTE } from "./fields.ts";

/** By scheme: its name, the feed that takes its records, and how one address asks for several. */
export const SERVICES = {
  bluesky: { title: "Bluesky", feed: "tweets", several: "bluesky://posts?match=$ACME,$ZED" },
  coinbase: { title: "Coinbase", feed: "prices", several: "coinbase://BTC-USD,ETH-USD" },
  alpaca: { title: "Alpaca", feed: "prices", several: "alpaca://AAPL,MSFT" },
} as const;

export type Service = keyof typeof SERVICES;

type Row = Record<string, unknown>;

export function fromService<T>(
  service: Service,
  [address, ...others]: readonly string[],
  fromRow: (row: unknown) => T,
  bounds: BlueskySourceOptions,
): Source<T> {
  // Two filters could match the same post, and Alpaca allows one connection.
  if (others.length > 0) {
    const { title, several } = SERVICES[service];
    throw new WeirError(`A job takes one address for ${title}. Join them, as in ${several}`);
  }
  const as = (shape: (row: Row) => Row) => (row: unknown): T => fromRow(shape(row as Row));
  // The markets refuse to start at the earliest themselves.
  switch (service) {
    case "bluesky":
      return fromBluesky(address!, as(tweetRow), bounds);
    case "coinbase":
      return fromCoinbase(address!, as(tradeRow), bounds as CoinbaseSourceOptions);
    case "alpaca":
      return fromAlpaca(address!, as(barRow), bounds as AlpacaSourceOptions);
  }
}

function tweetRow(post: Row): Row {
  if (typeof post.text !== "string") throw new Error("text is missing");
  return { ...post, created_at: timeOf(post.created_at), source: "Bluesky" };
}

function tradeRow({ symbol, time, price, size }: Row): Row {
  return {
    // People write $BTC, and mean its price in dollars.
    symbol: String(symbol).replace(/-USD$/, ""),
    trade_timestamp: timeOf(time),
    close_price: price,
    volume: size,
  };
}

function barRow({ symbol, time, open, high, low, close, volume }: Row): Row {
  return {
    symbol,
    // At the minute's start, its close would be a look into the future.
    trade_timestamp: timeOf(time) + MINUTE - 1,
    open_price: open,
    high_price: high,
    low_price: low,
    close_price: close,
    volume,
  };
}

function timeOf(text: unknown): number {
  const time = Date.parse(String(text));
  if (Number.isNaN(time)) throw new Error(`its time cannot be ${JSON.stringify(text)}`);
  return time;
}
