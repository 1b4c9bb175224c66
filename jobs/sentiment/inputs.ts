import {
  type Flow,
  type Rejection,
  type Source,
  type SourceStream,
  type Stream,
  WeirError,
} from "@weir/flow";
import { simulatedMarket } from "@weir/flow/simulator";
import { type Feed, joined, type Mode, modeOf, readFeed, readSimulated } from "../common/feeds.ts";
import { DAY } from "../common/fields.ts";
import type { Options } from "./options.ts";
import { type Price, priceOf } from "./prices.ts";
import { readingOptions } from "./reading.ts";
import { type Tweet, tweetOf } from "./tweets.ts";
import { roundingVolumes } from "./volumes.ts";

export interface Inputs extends Mode {
  tweets: Stream<Tweet>;
  prices: Stream<Price>;
  rejected: Stream<Rejection>;
  /** The bar length for signals, in milliseconds. */
  bar: number;
  /** For simulated data: the symbols whose sentiment leads their price. */
  leaders?: readonly string[];
}

/** Reads the user's files, topics and live feeds, or the simulator if there are none. */
export function readInputs(flow: Flow, options: Options): Inputs {
  const mode = modeOf(options, { tweets: options.tweets, prices: options.prices });
  if (options.symbol && options.prices.length === 0) {
    throw new WeirError("--symbol is for --prices. Drop it");
  }
  const market = mode.simulated ? simulatedMarket(options) : undefined;
  const reading = readingOptions(options);
  const read = <T>(simulated: Source<T> | undefined, feed: Feed<T>): SourceStream<T>[] =>
    simulated
      ? [readSimulated(flow, options, feed.name, simulated, feed.time)]
      : readFeed(flow, options, feed);
  const tweets = read<Tweet>(market?.tweets, {
    name: "tweets",
    addresses: options.tweets,
    topic: "tweets",
    reading: reading.tweets,
    fromRow: tweetOf,
    time: (tweet) => tweet.created_at,
  });
  const prices = read<Price>(market?.prices, {
    name: "prices",
    addresses: options.prices,
    topic: "stock-prices",
    reading: reading.prices,
    fromRow: priceOf,
    adapt: options.fractionalVolumes ? undefined : roundingVolumes,
    time: (price) => price.trade_timestamp,
  });
  return {
    ...mode,
    tweets: joined(tweets),
    prices: joined(prices),
    rejected: joined([...tweets, ...prices].map((source) => source.rejected)),
    bar: options.bar ?? market?.step ?? DAY,
    leaders: market?.leaders,
  };
}
