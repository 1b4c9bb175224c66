import { durationOption, z } from "@weir/flow";
import { FEED_FLAGS, MAX_POSTS, PACE_FLAGS } from "../common/feeds.ts";
import { LAKE_FLAGS } from "../common/lake.ts";
import { SCORER_FLAGS } from "../common/scorer.ts";
import { RETAIN } from "../common/serving_store.ts";
import { READING_FLAGS } from "./reading.ts";
import { RULE_FLAGS } from "./rule_flags.ts";

export const TABLES = [
  "bronze/tweets",
  "bronze/prices",
  "bronze/rejected",
  "silver/tweet_prices",
  "gold/sentiment_windows",
  "gold/trending",
  "gold/mentions",
  "gold/candles",
  "gold/signals",
  "gold/alerts",
  "gold/sectors",
] as const;

export type Table = typeof TABLES[number];

export const Options = z.object({
  tweets: z.array(z.string()).default([])
    .describe(
      "A file, folder, glob, - for standard input, or an s3://, kafka://, bluesky:// or x:// address. Without this and --prices, a simulator runs",
    ),
  prices: z.array(z.string()).default([]).describe(
    "The same for prices, from files or an s3://, kafka://, coinbase:// or alpaca:// address",
  ),
  ...FEED_FLAGS,
  maxPosts: MAX_POSTS,
  ...SCORER_FLAGS,
  ...LAKE_FLAGS,
  serving: z.string().min(1).optional()
    .describe(
      "A SQLite file, or a cassandra:// or postgres:// address, in place of OUT/serving.db, or none",
    ),
  tables: z.array(z.enum(TABLES)).min(1).transform((names) =>
    TABLES.filter((name) => names.includes(name))
  )
    .optional().describe("Compute only these tables"),
  bar: durationOption(1).optional()
    .describe(
      "The bar length for signals, aligned to UTC or --session: 1d, or the simulator's step",
    ),
  partition: z.enum(["month", "day", "hour"]).default("day").describe(
    "The folders of bronze/tweets",
  ),
  dedupe: z.boolean().default(false).describe(
    "Count a tweet that repeats with the same id and time once",
  ),
  ...RULE_FLAGS,
  ...READING_FLAGS,
  fractionalVolumes: z.boolean().optional().describe(
    "Store volumes with their fractions. On by itself if a price file has any",
  ),
  retain: RETAIN,
  alertWebhook: z.string().optional().describe(
    "An http:// or https:// address to post each alert to",
  ),
});

export type Options = z.output<typeof Options> & {
  /** The digests of a user's rules, by name. */
  rules?: Record<string, string>;
};

/** Inputs are compared by their content, so they may be moved. */
export const CHANGEABLE = [
  ...PACE_FLAGS,
  "tweets",
  "prices",
  "maxPosts",
  "alertWebhook",
  "scorerToken",
] as const;
