import type { KeyedStream, Stream } from "@weir/flow";
import { DAY } from "../common/fields.ts";
import type { Price } from "./prices.ts";
import type { Mention } from "./scoring.ts";

export interface TweetPrice {
  id: string;
  symbol: string;
  created_at: number;
  sentiment_score: number;
  price_before: number | null;
  price_after: number | null;
}

/** Each mention with the latest close of the day up to it, and the latest of the day after it. */
export function tweetPrices(
  mentions: Stream<Mention>,
  prices: KeyedStream<Price, string>,
): Stream<TweetPrice> {
  // Mentions wait a day for their second price, so they carry no more than they must.
  return mentions
    .map(({ symbol, score, tweet }) => ({ id: tweet.id, symbol, score }))
    .keyBy((mention) => mention.symbol)
    .asOfJoin("price before", prices, { before: DAY, kind: "left" })
    .map(({ left: { id, symbol, score }, right }) => ({
      id,
      symbol,
      score,
      before: right?.close_price ?? null,
    }))
    .keyBy((mention) => mention.symbol)
    .asOfJoin("price after", prices, { before: -1, after: DAY, kind: "left" })
    .filter(({ left, right }) => left.before !== null || right !== null)
    .map(({ left, right }, time) => ({
      id: left.id,
      symbol: left.symbol,
      created_at: time - DAY,
      sentiment_score: left.score,
      price_before: left.before,
      price_after: right?.close_price ?? null,
    }));
}
