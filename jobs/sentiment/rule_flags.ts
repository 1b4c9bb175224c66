/**
 * The rules that flags switch on. None has a default, since a run stores its options and a run
 * from before these flags has to resume.
 *
 * @module
 */
import { z } from "@weir/flow";
import { SESSION } from "./bars.ts";
import { PROFILES } from "./profiles.ts";
import { tickerOf } from "./symbols.ts";

/** `--no-…` is the same as leaving it out. */
const Switch = z.boolean().transform((on) => on || undefined).optional();

export const RULE_FLAGS = {
  maxSymbols: z.int().min(1).optional().describe(
    "A tweet with more symbols than this gives no mentions",
  ),
  dropRetweets: Switch.describe('Don\'t count tweets that start with "RT @"'),
  dropCopies: Switch.describe("Don't count a tweet whose words were tweeted in the day before it"),
  profiles: PROFILES.optional().describe(
    "A file of ticker, company_name, sector and aliases, which adds gold/sectors",
  ),
  matchNames: Switch.describe("Count a company's name in --profiles as a mention of its symbol"),
  benchmark: z.string().refine((name) => tickerOf(name) !== null, "expected a symbol such as SPY")
    .transform((name) => tickerOf(name)!).optional().describe(
      "A symbol among the prices, whose return is taken off the others' in signals",
    ),
  session: SESSION.optional().describe(
    'The trading hours that bars follow, as in "09:30-16:00 America/New_York"',
  ),
  alertMentions: z.int().min(1).optional().describe("The least number of mentions for an alert"),
};

export type RuleFlags = z.output<z.ZodObject<typeof RULE_FLAGS>>;
