import type { TableReader } from "@weir/flow";
import { SERVING } from "../../sentiment/serving.ts";
import { cashtagsOf } from "../../sentiment/symbols.ts";
import { startOf } from "../page/periods.ts";
import { arranged, newestFirst, type TweetOrder } from "../page/tweet_order.ts";
import type { LatestReply, Range, Tweet, TweetsReply } from "../replies.ts";
import type { Sources } from "../store.ts";
import { nearest, rangeOf } from "./catalog.ts";
import { barAt, countedIn, sumOf } from "./counted.ts";
import type { LakeTweets, WeightedTweet } from "./lake.ts";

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
): Promise<LatestReply> {
  const range = await rangeOf(store), tweets: Tweet[] = [];
  let day = range ? startOf("day", range.to - 1) : undefined;
  for (let days = 0; day !== undefined && days < DAYS_BACK; days++) {
    tweets.push(...await store.select(SERVING.latestTweets, { prefix: [day], limit }));
    if (tweets.length >= limit) break;
    day = await nearest(store, "day", { to: day, descending: true });
  }
  return { tweets: distinct(tweets).slice(0, limit).map(shown) };
}

interface TweetsQuery {
  symbol: string;
  from?: number;
  to?: number;
  bar?: number;
  search: string;
  sort: TweetOrder;
  offset: number;
  limit: number;
}

/** A page of a symbol's tweets. Those of a range that serving no longer has come from the lake. */
export async function tweetsAbout(
  { market: store, lake }: Sources,
  { symbol, from, to, bar, search, sort, offset, limit }: TweetsQuery,
): Promise<TweetsReply> {
  const bounds = from === undefined || to === undefined ? undefined : { from, to };
  const { range, counted } = bar === undefined
    ? { range: bounds, counted: bounds && await countedIn(store, symbol, bounds) }
    : await barAt(store, symbol, bar);
  // A bar whose start isn't known has the last so many tweets before its end.
  const most = range?.from === -Infinity ? counted!.mentions : Infinity;
  const isPlain = counted !== undefined && search.trim() === "" && sort === "-time";
  const wanted = Math.min(most, isPlain ? offset + limit + 1 : Infinity);

  let found: WeightedTweet[] = await served(store, symbol, range ?? { from, to }, wanted);
  let lacks: TweetsReply["lacks"] = null;
  const isShort = (): boolean => found.length < Math.min(wanted, counted?.mentions ?? Infinity);
  const isCut = found.length >= MOST_SERVED;
  if (range && isShort() && (isCut || !await servesFrom(store, symbol, range.from))) {
    found = distinct([...found, ...lake ? await inLake(lake, symbol, range, wanted) : []])
      .slice(0, wanted);
    if (isShort() && await lake?.isBehind(range.to)) lacks = "unpublished";
    else if (isShort() && !await lake?.hasTweets(counted ? range : {})) lacks = "expired";
  }

  const isAll = found.length < wanted || wanted === most, matching = arranged(found, search, sort);
  const figures = counted ?? (range && !lacks ? figuresOf(found) : undefined);
  return {
    tweets: matching.slice(offset, offset + limit).map(shown),
    total: isAll ? matching.length : Math.max(found.length, counted!.mentions),
    range: range && most === Infinity ? range : null,
    mentions: figures?.mentions ?? null,
    sentiment_score_avg: figures?.sentiment_score_avg ?? null,
    lacks,
  };
}

function figuresOf(tweets: readonly WeightedTweet[]): ReturnType<typeof sumOf> {
  return sumOf(
    tweets.map(({ sentiment_score, weight }) => (
      { mentions: 1, sentiment_score_avg: sentiment_score, weight }
    )),
  );
}

/** A server keeps all of a symbol's tweets for a while. A range may read this many of them. */
const MOST_SERVED = 100_000;
/** A store orders the tweets of one instant in its own way, so a page reads on past its end. */
const TIES = 500;

/** The newest of those in serving. Without both bounds, they are as many as SQLite keeps. */
async function served(
  store: TableReader,
  symbol: string,
  { from, to }: Partial<Range>,
  wanted: number,
): Promise<Tweet[]> {
  const isOpen = from === undefined || to === undefined;
  const rows = await store.select(SERVING.tweets, {
    prefix: [symbol],
    from: from === -Infinity ? undefined : from,
    to,
    descending: true,
    limit: isOpen ? SERVING.tweets.latest! : Math.min(wanted + TIES, MOST_SERVED),
  });
  return distinct(rows.map(({ api_timestamp: created_at, ...row }) => ({
    ...row,
    created_at,
    symbols: [...new Set([...cashtagsOf(row.text), symbol])],
  }))).slice(0, wanted);
}

/** Serving drops the oldest first, so it has all from a time on if it has one from before. */
async function servesFrom(store: TableReader, symbol: string, time: number): Promise<boolean> {
  const query = { prefix: [symbol], to: time, descending: true, limit: 1 };
  return time > -Infinity && (await store.select(SERVING.tweets, query)).length > 0;
}

/** At least the newest `wanted`, if there are so many. */
async function inLake(
  lake: LakeTweets,
  symbol: string,
  range: Range,
  wanted: number,
): Promise<WeightedTweet[]> {
  const scan = async (): Promise<WeightedTweet[]> => {
    let found: WeightedTweet[] = [];
    for await (const { latest, read } of lake.about(symbol, range)) {
      if (latest < (found[wanted - 1]?.created_at ?? -Infinity)) break;
      for (const tweet of await read()) found.push(tweet);
      if (found.length >= wanted) found = distinct(found);
    }
    return found;
  };
  // A file may be published or joined with others just as it is read.
  return await scan().catch(scan);
}

/** Each once, newest first. Of two that are the same tweet, the later in the list stays. */
function distinct<T extends Tweet>(tweets: readonly T[]): T[] {
  return [...new Map(tweets.map((each) => [`${each.created_at} ${each.id}`, each])).values()]
    .sort(newestFirst);
}
