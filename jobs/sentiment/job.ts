/**
 * Which stocks are people talking about, in what mood, and does that move with the price?
 * {@linkcode sentimentJob} makes the same job with rules of your own.
 *
 * @module
 */
import type { Job } from "@weir/flow";
import { sentimentJob } from "./pipeline.ts";

export { sentimentJob };
export type { Price } from "./prices.ts";
export type { SentimentRules, SentimentStreams } from "./rules.ts";
export type { Mention, ScoredTweet } from "./scoring.ts";
export type { Signal } from "./signals.ts";

/** For `runJob`, this module's address is `import.meta.resolve("@weir/flow/jobs/sentiment")`. */
const job: Job = sentimentJob();

export default job;
