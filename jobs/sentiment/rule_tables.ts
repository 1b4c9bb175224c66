/**
 * The columns that rules add to the lake.
 *
 * @module
 */
import type { Options } from "./options.ts";
import { TWEETS } from "./tables.ts";

export const SECTORS = {
  sector: "string",
  period: "string",
  period_start: "timestamp",
  mentions: "int64",
  sentiment_score_avg: "double",
} as const;

/** Which of the rules' columns bronze/tweets has. */
export interface Verdicts {
  weight?: boolean;
  sectors?: boolean;
}

/** Takes a run's options, be they parsed or as they were stored. */
export function verdictsOf({ rules, dropRetweets, profiles }: Partial<Options>): Verdicts {
  return { weight: Boolean(rules || dropRetweets), sectors: profiles !== undefined };
}

export function tweetColumns({ weight, sectors }: Verdicts = {}): typeof TWEETS {
  return { ...TWEETS, ...weight && { weight: "double" }, ...sectors && { sectors: "string[]" } };
}
