/**
 * What the dashboard shows of the whole market. It goes to serving alone.
 *
 * @module
 */
import { type Aggregator, count, type Row, type Stream, sum, tumbling } from "@weir/flow";
import type { Market } from "./market.ts";
import { sumsByPeriod } from "./periods.ts";
import type { ScoredTweet } from "./scoring.ts";
import type { SERVING } from "./serving.ts";

type Rows<T extends keyof typeof SERVING> = Stream<Row<typeof SERVING[T]["columns"]>>;

export interface Overview {
  scores: Rows<"scores">;
  latestTweets: Rows<"latestTweets">;
  symbols: Rows<"symbols">;
}

/** How many of each day's last tweets are served. */
export const LATEST_TWEETS = 20;

/** `mentioned` has each symbol that tweets mention, now and then. */
export function overviewOf(
  market: Market,
  mentioned: Stream<{ key: string }>,
): Overview {
  const { early, tweets, prices, simulated } = market;
  const priced = prices.keyBy((price) => price.symbol).window(tumbling("1d"))
    .aggregate("priced symbols", { prices: count() }, { early }).updates;
  const listed = (feed: string, results: Stream<{ key: string }>): Overview["symbols"] =>
    results.map(({ key }) => ({ feed, symbol: key, simulated }));
  return {
    scores: scoresOf(market),
    latestTweets: tweets.keyBy(() => 0).window(tumbling("1d"))
      .aggregate("latest tweets", { newest }, { early })
      .updates.flatMap(({ start: day, newest }) =>
        newest.map((tweet, index) => ({ ...tweet, day, rank: index + 1 }))
      ),
    symbols: listed("tweets", mentioned).union(listed("prices", priced)),
  };
}

/** Tweets by their score in tenths. Halves round away from 0, so that 0 is exactly the neutral. */
function scoresOf({ early, live, tweets }: Market): Overview["scores"] {
  const tallies = tweets.map(({ sentiment_score: score }) => ({
    key: Math.sign(score) * Math.round(10 * Math.min(1, Math.abs(score))) | 0,
    tweets: 1,
    scores: score,
  }));
  const [first, ...others] = sumsByPeriod<{ key: number; tweets: number; scores: number }>(
    "scores",
    tallies,
    {
      tweets: sum((tally) => tally.tweets),
      scores: sum((tally) => tally.scores),
    },
    { early, direct: live, longest: "day" },
  ).map(({ period, results }) =>
    results.updates.map(({ key, start, tweets, scores }) => ({
      period,
      period_start: start,
      tenths: key,
      tweets,
      sentiment_score_avg: scores / tweets,
    }))
  );
  return first!.union(...others);
}

/** Ties go by content, so that the order of the input doesn't matter. */
function newestFirst(a: ScoredTweet, b: ScoredTweet): number {
  const [x, y] = a.id === b.id ? [a.text, b.text] : [a.id, b.id];
  return b.created_at - a.created_at || (x < y ? 1 : x > y ? -1 : 0);
}

function trimmed(tweets: ScoredTweet[]): ScoredTweet[] {
  return tweets.toSorted(newestFirst).slice(0, LATEST_TWEETS);
}

/** Nearly each tweet is the newest so far, so sorting now and then is quicker than inserting. */
const newest: Aggregator<ScoredTweet, ScoredTweet[], ScoredTweet[]> = {
  kind: "newest tweets",
  create: () => [],
  add: (kept, tweet) => kept.push(tweet) < 10 * LATEST_TWEETS ? kept : trimmed(kept),
  merge: (into, from) => trimmed(into.concat(from)),
  result: trimmed,
};
