/**
 * Reads tweets and prices as the sentiment job does, and does nothing with them. It also runs on the
 * first release.
 *
 * @module
 */
import { count, defineJob, type Job, z } from "@weir/flow";
import { fromFiles } from "@weir/flow/files";
import { priceOf } from "../jobs/sentiment/prices.ts";
import { READING_FLAGS, readingOptions } from "../jobs/sentiment/reading.ts";
import { tweetOf } from "../jobs/sentiment/tweets.ts";

const paths = z.array(z.string()).default([]);

const job: Job = defineJob({
  name: "reading",
  options: z.object({ tweets: paths, prices: paths, ...READING_FLAGS }),
  build(flow, options) {
    const reading = readingOptions(options);
    const tweets = fromFiles(options.tweets, tweetOf, reading.tweets);
    const prices = fromFiles(options.prices, priceOf, reading.prices);
    flow.read("tweets", tweets, { time: (tweet) => tweet.created_at }).summarize("posts", count());
    flow.read("prices", prices, { time: (price) => price.trade_timestamp }).summarize(
      "bars",
      count(),
    );
  },
});

export default job;
