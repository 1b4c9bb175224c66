import { count, mean, sliding, type Stream } from "@weir/flow";
import { isAlarming } from "./alerts.ts";
import { candlesByPeriod } from "./candles.ts";
import type { Market } from "./market.ts";
import type { Outputs } from "./outputs.ts";
import { overviewOf } from "./overview.ts";
import { mentionsByPeriod } from "./periods.ts";
import { type Mention, mentionsOf } from "./scoring.ts";
import { type Signal, signalsOf } from "./signals.ts";
import { trendingOf } from "./trending.ts";
import { tweetPrices } from "./tweet_prices.ts";

export interface Analysis {
  mentions: Stream<Mention>;
  signals: Stream<Signal>;
}

/** Works out and writes all that follows from bronze, for the stream and for the batch job. */
export function analyse(market: Market, outputs: Outputs): Analysis {
  const { tweets, prices, bar, early, live } = market;
  const mentions = tweets.flatMap(mentionsOf);
  const tallies = mentions.map(({ symbol, score, tweet: { label } }) => ({
    key: symbol,
    mentions: 1,
    scores: score,
    bullish: label === "bullish" ? 1 : 0,
    bearish: label === "bearish" ? 1 : 0,
  }));
  const pricesBySymbol = prices.keyBy((price) => price.symbol);

  const windows = mentions
    .keyBy((mention) => mention.symbol)
    .window(sliding("5m", "1m"))
    .aggregate("windows", {
      mentions: count(),
      sentiment_score_avg: mean((mention) => mention.score),
      bullish_count: count((mention) => mention.tweet.label === "bullish"),
      bearish_count: count((mention) => mention.tweet.label === "bearish"),
      neutral_count: count((mention) => mention.tweet.label === "neutral"),
    }, { early });
  const periods = mentionsByPeriod(tallies, { early, direct: live });
  // A replay counts closed minutes, which is less work, and has no need of open windows.
  const trending = live ? trendingOf(tallies, early) : trendingOf(periods.minutes, undefined);
  const signals = mentions
    .map(({ symbol, score }) => ({ symbol, score }))
    .keyBy((mention) => mention.symbol)
    .processWith("signals", pricesBySymbol, signalsOf(bar));

  outputs.tweets(mentions);
  outputs.tweetPrices(tweetPrices(mentions, pricesBySymbol));
  outputs.windows(windows);
  outputs.trending(trending);
  outputs.mentions(periods);
  outputs.candles(candlesByPeriod(prices, { early }));
  outputs.overview(overviewOf(market, periods.hourUpdates));
  outputs.signals(signals, bar);
  outputs.alerts(signals.filter(isAlarming), bar);
  return { mentions, signals };
}
