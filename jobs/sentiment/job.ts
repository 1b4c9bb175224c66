/**
 * Which stocks are people talking about, in what mood, and does that move with the price?
 *
 * @module
 */
import { count, defineJob, mean, sliding, sum } from "@weir/flow";
import { readInputs } from "./inputs.ts";
import { CHANGEABLE, Options } from "./options.ts";
import { Outputs } from "./outputs.ts";
import { candlesByPeriod, mentionsByPeriod } from "./periods.ts";
import { mentionsOf, scored } from "./scoring.ts";
import { isAlarming, signalsOf } from "./signals.ts";
import { summarize } from "./summary.ts";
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
    const tallies = mentions.map(({ symbol, score }) => ({
      key: symbol,
      mentions: 1,
      scores: score,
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
    const trending = periods.minutes
      .keyBy((tally) => tally.key)
      .window(sliding("10m", "1m"))
      .aggregate("trending/counts", { mentions: sum((tally) => tally.mentions) })
      .top("trending", 10, (result) => result.mentions);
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
    outputs.signals(signals, bar);
    outputs.alerts(signals.filter(isAlarming));
    summarize(flow, { mentions, signals, outputs, leaders: inputs.leaders });
  },
});
