import type { TableReader } from "@weir/flow";
import { SERVING } from "../../sentiment/serving.ts";
import { cashtagsOf } from "../../sentiment/symbols.ts";
import { startOf } from "../page/periods.ts";
import type { Tweet, TweetsReply } from "../replies.ts";
import { nearest, rangeOf } from "./catalog.ts";
import { tweetsInLake } from "./lake.ts";

/** A record may have megabytes. No post on X has more than this. */
const LONGEST_TEXT = 25_000;
const MOST_SYMBOLS = 50;
/** The latest tweets come from at most so many days. */
const DAYS_BACK = 7;

function shown({ id, created_at, text, symbols, sentiment_score }: Tweet): Tweet {
  return {
    id: id.slice(0, LONGEST_TEXT),
    created_at,
    text: text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT).toWellFormed()}…` : text,
    symbols: symbols.slice(0, MOST_SYMBOLS),
    sentiment_score,
  };
}

export async function latestTweets(
  store: TableReader,
  { limit }: { limit: number },
): Promise<TweetsReply> {
  const range = await rangeOf(store), tweets: Tweet[] = [];
  let day = range ? startOf("day", range.to - 1) : undefined;
  for (let days = 0; day !== undefined && days < DAYS_BACK; days++) {
    tweets.push(...await store.select(SERVING.latestTweets, { prefix: [day], limit }));
    if (tweets.length >= limit) break;
    day = await nearest(store, "day", { to: day, descending: true });
  }
  return { tweets: distinct(tweets).slice(0, limit).map(shown) };
}

/** A symbol's tweets, newest first. Those that serving no longer has are looked for in the lake. */
export async function tweetsAbout(
  store: TableReader,
  lake: string | undefined,
  { symbol, from, to, limit }: { symbol: string; from?: number; to?: number; limit: number },
): Promise<TweetsReply> {
  const newest = { prefix: [symbol], descending: true };
  const rows = await store.select(SERVING.tweets, { ...newest, from, to, limit });
  const tweets = rows.map(({ api_timestamp: created_at, ...row }): Tweet => ({
    ...row,
    created_at,
    symbols: [...new Set([...cashtagsOf(row.text), symbol])],
  }));
  if (lake !== undefined && from !== undefined && to !== undefined && tweets.length < limit) {
    const older = await store.select(SERVING.tweets, { ...newest, to: from, limit: 1 });
    if (older.length === 0) tweets.push(...await tweetsInLake(lake, symbol, { from, to }, limit));
  }
  return { tweets: distinct(tweets).slice(0, limit).map(shown) };
}

/** Each once, newest first. */
function distinct(tweets: Tweet[]): Tweet[] {
  return [...new Map(tweets.map((each) => [`${each.created_at} ${each.id}`, each])).values()]
    .sort((a, b) => b.created_at - a.created_at || (a.id < b.id ? 1 : -1));
}
