/**
 * Which stocks are people talking about, in what mood, and does that move with the price?
 *
 * @module
 */
import { count, defineJob, mean, sliding } from "@weir/flow";
import { readInputs } from "./inputs.ts";
import { CHANGEABLE, Options } from "./options.ts";
import { Outputs } from "./outputs.ts";
import { mentionsOf, scored } from "./scoring.ts";
import { signalsOf } from "./signals.ts";
import { summarize } from "./summary.ts";

export default defineJob({
  name: "sentiment",
  description: "Scores tweets about stocks, and correlates their mood with prices.",
  options: Options,
  changeable: CHANGEABLE,
  build(flow, options) {
    const inputs = readInputs(flow, options);
    const { prices, rejected, bar } = inputs;
    const unique = options.dedupe
      ? inputs.tweets.keyBy((tweet) => tweet.id).distinct("dedupe")
      : inputs.tweets;
    const tweets = unique.map(scored);
    const mentions = tweets.flatMap(mentionsOf);

    const windows = mentions
      .keyBy((mention) => mention.symbol)
      .window(sliding("5m", "1m"))
      .aggregate("windows", {
        mentions: count(),
        sentiment_score_avg: mean((mention) => mention.score),
        bullish_count: count((mention) => mention.tweet.label === "bullish"),
        bearish_count: count((mention) => mention.tweet.label === "bearish"),
        neutral_count: count((mention) => mention.tweet.label === "neutral"),
      });

    const signals = mentions
      .map(({ symbol, score }) => ({ symbol, score }))
      .keyBy((mention) => mention.symbol)
      .processWith("signals", prices.keyBy((price) => price.symbol), signalsOf(bar));

    const outputs = new Outputs(flow.out, options);
    outputs.tweets(tweets, mentions);
    outputs.prices(prices);
    outputs.rejected(rejected);
    outputs.windows(windows);
    outputs.signals(signals, bar);
    summarize(flow, { mentions, signals, outputs, leaders: inputs.leaders });
  },
});
