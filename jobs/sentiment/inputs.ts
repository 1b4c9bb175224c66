import {
  type Duration,
  type Flow,
  type Rejection,
  type Source,
  type Stream,
  WeirError,
} from "@weir/flow";
import { simulatedMarket } from "@weir/flow/simulator";
import { DAY } from "./fields.ts";
import type { Options } from "./options.ts";
import { type Price, priceFiles } from "./prices.ts";
import { type Tweet, tweetFiles } from "./tweets.ts";

export interface Inputs {
  tweets: Stream<Tweet>;
  prices: Stream<Price>;
  rejected: Stream<Rejection>;
  /** The bar length for signals, in milliseconds. */
  bar: number;
  /** How soon serving gets the results so far of open windows. A replay at full speed needs none. */
  early?: Duration;
  /** For simulated data: the symbols whose sentiment leads their price. */
  leaders?: readonly string[];
}

/** Reads the user's files, or the simulator if there are none. */
export function readInputs(flow: Flow, options: Options): Inputs {
  const { live, seed, rate, priceZone, marketClose } = options;
  const simulated = options.tweets.length + options.prices.length === 0;
  if (live && !simulated) {
    throw new WeirError("--live runs the simulator. Drop it, or --tweets and --prices");
  }
  if (simulated) flow.markAsDemo();
  const market = simulated ? simulatedMarket({ seed, live }) : undefined;
  const tweetSource: Source<Tweet> = market?.tweets ??
    tweetFiles(options.tweets, options.tweetZone);
  const priceSource: Source<Price> = market?.prices ??
    priceFiles(options.prices, { zone: priceZone, dateOnly: marketClose });

  // The simulator's feeds are in order, so a live view needn't wait for stragglers.
  const pace = { rate, lateness: options.lateness ?? (live ? 0 : undefined) };
  const tweets = flow.read("tweets", tweetSource, { ...pace, time: (tweet) => tweet.created_at });
  const prices = flow.read("prices", priceSource, {
    ...pace,
    time: (price) => price.trade_timestamp,
  });
  return {
    tweets,
    prices,
    rejected: tweets.rejected.union(prices.rejected),
    bar: options.bar ?? market?.step ?? DAY,
    early: live || rate !== undefined ? "300ms" : undefined,
    leaders: market?.leaders,
  };
}
