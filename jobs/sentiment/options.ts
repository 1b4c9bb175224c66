import { durationOption, timeParser, z } from "@weir/flow";
import { READING_FLAGS } from "./reading.ts";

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
] as const;

export type Table = typeof TABLES[number];

const Start = z.string().transform((text, context) => {
  if (text === "earliest" || text === "latest") return text;
  const time = timeParser()(text);
  if (time >= 0) return new Date(time);
  context.addIssue({
    code: "custom",
    message: "expected earliest, latest, or a time such as 2021-03-15T14:30Z",
  });
  return z.NEVER;
});

export const Options = z.object({
  tweets: z.array(z.string()).default([])
    .describe(
      "A file, folder, glob, - for standard input, or an s3://, kafka:// or x:// address. Without this and --prices, a simulator runs",
    ),
  prices: z.array(z.string()).default([]).describe("The same for prices"),
  follow: z.boolean().default(false).describe("Go on reading as files grow and new ones appear"),
  maxPosts: z.int().min(10).optional().describe(
    "The most posts to read from each search on X, in place of 1000",
  ),
  start: Start.optional().describe(
    "Where to start in Kafka topics and on X: earliest (the default), latest, or a time",
  ),
  until: z.enum(["end"]).optional().describe(
    "Stop at the ends that Kafka topics and searches had at the start",
  ),
  group: z.string().min(1).optional().describe(
    "The Kafka group that offsets are reported to, in place of weir-sentiment",
  ),
  skipLost: z.boolean().default(false).describe(
    "Go on when Kafka has deleted messages that were still to be read",
  ),
  idleAfter: durationOption(1).prefault("10s").describe(
    "How long a quiet partition, followed file or search holds windows open",
  ),
  live: z.boolean().default(false).describe("Simulate live feeds until Ctrl-C"),
  seed: z.int().default(1).describe("The simulator's seed"),
  lake: z.string().min(1).optional().describe(
    "The Parquet tables' folder or s3:// address, in place of OUT/lake",
  ),
  serving: z.string().min(1).optional()
    .describe("A SQLite file or cassandra:// address in place of OUT/serving.db, or none"),
  tables: z.array(z.enum(TABLES)).min(1).transform((names) =>
    TABLES.filter((name) => names.includes(name))
  )
    .optional().describe("Compute only these tables"),
  rate: z.number().positive().optional().describe("The most records a second from each input"),
  lateness: durationOption().optional()
    .describe(
      "How far out of order a record may be: 2m in a live input, and no bound in a finite input",
    ),
  bar: durationOption(1).optional()
    .describe("The bar length for signals, aligned to UTC: 1d, or the simulator's step"),
  partition: z.enum(["month", "day", "hour"]).default("day").describe(
    "The folders of bronze/tweets",
  ),
  dedupe: z.boolean().default(false).describe(
    "Count a tweet that repeats with the same id and time once",
  ),
  ...READING_FLAGS,
  retain: durationOption().prefault("7d")
    .describe("How long the serving store keeps minute-level rows"),
  alertWebhook: z.string().optional().describe(
    "An http:// or https:// address to post each alert to",
  ),
});

export type Options = z.output<typeof Options>;

/** Inputs are compared by their content, so they may be moved. */
export const CHANGEABLE = [
  "tweets",
  "prices",
  "rate",
  "group",
  "skipLost",
  "idleAfter",
  "maxPosts",
  "alertWebhook",
] as const;
