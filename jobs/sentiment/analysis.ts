import { count, mean, sliding, type Stream } from "@weir/flow";
import { alertsOf } from "./alerts.ts";
import { type BarPrice, withBenchmark } from "./bar_prices.ts";
import { type BarEnd, barsOf } from "./bars.ts";
import { candlesByPeriod } from "./candles.ts";
import type { Market } from "./market.ts";
import type { Outputs } from "./outputs.ts";
import { overviewOf } from "./overview.ts";
import { mentionsByPeriod, resultsOf, tallyOf } from "./periods.ts";
import { type Mention, mentionsOf } from "./scoring.ts";
import { sectorsByPeriod } from "./sectors.ts";
import { type Signal, signalsOf } from "./signals.ts";
import { trendingOf } from "./trending.ts";
import { tweetPrices } from "./tweet_prices.ts";
import { weightedScore } from "./weighted_mean.ts";

export interface Analysis {
  mentions: Stream<Mention>;
  signals: Stream<Signal>;
}

/** How the signals' bars were cut, and from what. */
interface Bars {
  end: BarEnd;
  prices: Stream<BarPrice>;
}

/** The overview's tables have few rows, so they can follow the tweets more closely than the rest. */
const OVERVIEW_MILLISECONDS = 40;

/** Works out and writes all that follows from bronze, for the stream and for the batch job. */
export function analyse(market: Market, outputs: Outputs): Analysis & { bars: Bars } {
  const { tweets, prices, bar, early, live, verdicts } = market,
    weighted = Boolean(verdicts.weight);
  const earlyOverview = early && Math.min(early, OVERVIEW_MILLISECONDS);
  const mentions = tweets.flatMap(mentionsOf);
  const tallies = mentions.map(({ symbol, tweet }) => tallyOf(symbol, tweet));
  const pricesBySymbol = prices.keyBy((price) => price.symbol);

  const windows = mentions
    .keyBy((mention) => mention.symbol)
    .window(sliding("5m", "1m"))
    .aggregate("windows", {
      mentions: count(),
      sentiment_score_avg: weighted ? weightedScore() : mean((mention: Mention) => mention.score),
      bullish_count: count((mention) => mention.tweet.label === "bullish"),
      bearish_count: count((mention) => mention.tweet.label === "bearish"),
      neutral_count: count((mention) => mention.tweet.label === "neutral"),
    }, { early });
  const periods = mentionsByPeriod(tallies, { early, direct: live, weighted });
  // A replay counts closed minutes, which is less work, and has no need of open windows.
  const trending = live
    ? trendingOf(tallies, earlyOverview, weighted)
    : trendingOf(periods.minutes, undefined, weighted);
  const bars = { end: barsOf(bar, market.session), prices: withBenchmark(market) };
  const signals = mentions
    .map(({ symbol, score, weight }) => weighted ? { symbol, score, weight } : { symbol, score })
    .keyBy((mention) => mention.symbol)
    .processWith("signals", bars.prices.keyBy((price) => price.symbol), signalsOf(bars.end));

  outputs.tweets(mentions);
  outputs.tweetPrices(tweetPrices(mentions, pricesBySymbol));
  outputs.windows(resultsOf(windows, early));
  outputs.trending(trending);
  outputs.mentions(periods);
  outputs.candles(candlesByPeriod(prices, { early }));
  outputs.overview(overviewOf({ ...market, early: earlyOverview }, periods.hourUpdates));
  outputs.signals(signals, bar, bars.end);
  outputs.alerts(alertsOf(signals, market), bars.end);
  if (verdicts.sectors) outputs.sectors(sectorsByPeriod(tweets, { early, direct: live, weighted }));
  return { mentions, signals, bars };
}
