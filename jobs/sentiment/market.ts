import type { Stream } from "@weir/flow";
import type { Mode } from "../common/feeds.ts";
import type { Price } from "./prices.ts";
import type { ScoredTweet } from "./scoring.ts";

/** What the silver and gold tables are made from. */
export interface Market extends Mode {
  tweets: Stream<ScoredTweet>;
  prices: Stream<Price>;
  /** The bar length for signals, in milliseconds. */
  bar: number;
}
