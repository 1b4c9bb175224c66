import { durationOption, z } from "@weir/flow";
import { FILE_FLAGS } from "@weir/flow/files";
import { FEED_FLAGS, MAX_POSTS } from "../common/feeds.ts";
import { LAKE_FLAGS } from "../common/lake.ts";
import { SCORER_FLAGS } from "../common/scorer.ts";
import { READING_FLAGS } from "../sentiment/reading.ts";

export const Options = z.object({
  tweets: z.array(z.string()).default([]).describe(
    "A file, folder, glob, or a kafka://, s3://, bluesky:// or x:// address. Without it, a simulator runs",
  ),
  regions: z.string().min(1).optional().describe("A CSV file with the columns lang and region"),
  serving: z.string().min(1).optional().describe(
    "A SQLite file or mongodb:// address in place of OUT/social.db",
  ),
  ...LAKE_FLAGS,
  window: durationOption(1).prefault("5m").describe("The length of the windows that are counted"),
  slide: durationOption(1).prefault("1m").describe("How often a window starts"),
  ...SCORER_FLAGS,
  ...FEED_FLAGS,
  maxPosts: MAX_POSTS,
  tweetZone: READING_FLAGS.tweetZone,
  ...FILE_FLAGS,
});
