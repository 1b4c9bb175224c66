/**
 * How a list of tweets is searched and sorted, for the page and the server alike.
 *
 * @module
 */
import type { Tweet } from "../replies.ts";

export const TWEET_ORDERS = {
  "-time": "Newest first",
  time: "Oldest first",
  "-sentiment": "Most bullish first",
  sentiment: "Most bearish first",
};
export type TweetOrder = keyof typeof TWEET_ORDERS;

export function newestFirst(a: Tweet, b: Tweet): number {
  return b.created_at - a.created_at || (a.id < b.id ? 1 : -1);
}

/** The tweets whose text has `search` in any case. */
export function arranged<T extends Tweet>(
  tweets: readonly T[],
  search: string,
  order: TweetOrder,
): T[] {
  const wanted = search.trim().toLowerCase();
  const found = tweets.filter(({ text }) => !wanted || text.toLowerCase().includes(wanted))
    .sort(newestFirst);
  if (order.endsWith("time")) return order === "time" ? found.reverse() : found;
  const sign = order === "sentiment" ? 1 : -1;
  return found.sort((a, b) => sign * (a.sentiment_score - b.sentiment_score));
}
