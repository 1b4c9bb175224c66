/**
 * Which stocks are people talking about, in what mood, and does that move with the price?
 *
 * @module
 */
import { count, defineJob, mean, sliding } from "@weir/flow";
import { readInputs } from "./inputs.ts";
import { CHANGEABLE, Options } from "./options.ts";
import { Outputs } from "./outputs.ts";
import { overviewOf } from "./overview.ts";
import { candlesByPeriod, mentionsByPeriod } from "./periods.ts";
import { mentionsOf, scored } from "./scoring.ts";
import { isAlarming, signalsOf } from "./signals.ts";
import { summarize } from "./summary.ts";
import { trendingOf } from "./trending.ts";
import { tweetPrices } from "./tweet_prices.ts";

export default defineJob({
  name: "sentiment",
  description: "Scores tweets about stocks, and correlates their mood with prices.",
  options: Options,
  changeable: CHANGEABLE,
  build(flow, options) {
    const inputs = readInputs(flow, options);
    const { prices, rejected, bar, early } = inputs;
    const unique = options.dedupe
      ? inputs.tweets.keyBy((tweet) => tweet.id).distinct("dedupe", { expiry: 0 })
      : inputs.tweets;
    const tweets = unique.map(scored);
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
    const periods = mentionsByPeriod(tallies, { early, direct: inputs.live });
    // A replay counts closed minutes, which is less work, and has no need of open windows.
    const trending = inputs.live
      ? trendingOf(tallies, early)
      : trendingOf(periods.minutes, undefined);
    const signals = mentions
      .map(({ symbol, score }) => ({ symbol, score }))
      .keyBy((mention) => mention.symbol)
      .processWith("signals", pricesBySymbol, signalsOf(bar));

    const outputs = new Outputs(flow.out, options);
    outputs.tweets(tweets, mentions);
    outputs.prices(prices);
    outputs.rejected(rejected);
    outputs.tweetPrices(tweetPrices(mentions, pricesBySymbol));
    outputs.windows(windows);
    outputs.trending(trending);
    outputs.mentions(periods);
    outputs.candles(candlesByPeriod(prices, { early }));
    outputs.overview(overviewOf(inputs, tweets, periods.hourUpdates));
    outputs.signals(signals, bar);
    outputs.alerts(signals.filter(isAlarming));
    summarize(flow, { mentions, signals, outputs, leaders: inputs.leaders });
  },
});
