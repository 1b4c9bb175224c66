/**
 * Applies the rules to each tweet. Bronze keeps what they decided, so the batch job needs neither
 * the user's module nor the profiles.
 *
 * @module
 */
import { type Stream, WeirError } from "@weir/flow";
import { nameMatcher } from "./company_names.ts";
import { isRetweet, withoutCopies } from "./copies.ts";
import type { Profile } from "./profiles.ts";
import type { RuleFlags } from "./rule_flags.ts";
import type { Verdicts } from "./rule_tables.ts";
import { type SentimentRules, wrongResult } from "./rules.ts";
import { labelOf, type RuledTweet, type ScoredTweet } from "./scoring.ts";
import { tickerOf } from "./symbols.ts";

/** The tweets as bronze stores them. Without rules it adds no step. */
export function withVerdicts(
  scored: Stream<ScoredTweet>,
  rules: SentimentRules,
  flags: RuleFlags,
  { profiles, verdicts }: { profiles: readonly Profile[]; verdicts: Verdicts },
): Stream<RuledTweet> {
  const { maxSymbols = Infinity, dropRetweets, matchNames } = flags;
  if (!verdicts.weight && !verdicts.sectors && maxSymbols === Infinity) return scored;
  const named = matchNames ? nameMatcher(profiles) : undefined;
  const sectors = new Map(profiles.map(({ symbol, sector }) => [symbol, sector]));

  return transformed(scored, rules).map(function applyRules(given: ScoredTweet): RuledTweet {
    const tweet = named ? { ...given, symbols: named(given.text, given.symbols) } : given;
    const counts = !(dropRetweets && isRetweet(tweet)) && passes(tweet, rules);
    const mentioned = counts && tweet.symbols.length <= maxSymbols ? symbolsOf(tweet, rules) : [];
    const weight = counts ? weightOf({ ...tweet, symbols: mentioned }, rules) : 0;
    const symbols = weight > 0 ? mentioned : [], ruled: RuledTweet = { ...tweet, symbols };
    if (verdicts.weight) ruled.weight = weight;
    if (verdicts.sectors) ruled.sectors = symbols.flatMap((symbol) => sectors.get(symbol) ?? []);
    return ruled;
  });
}

/** The tweets of bronze that count. Copies are found after bronze, as the original may come late. */
export function counted(
  tweets: Stream<RuledTweet>,
  { verdicts, dropCopies }: { verdicts: Verdicts; dropCopies?: boolean },
): Stream<RuledTweet> {
  const kept = verdicts.weight ? tweets.filter((tweet) => tweet.weight !== 0) : tweets;
  return dropCopies ? withoutCopies(kept) : kept;
}

function transformed(tweets: Stream<ScoredTweet>, rules: SentimentRules): Stream<ScoredTweet> {
  if (!rules.transform) return tweets;
  const results = rules.transform(tweets);
  if (typeof results?.keyBy !== "function") throw wrongResult("transform", "a stream", results);
  return results.map(function checkTransformed(tweet: ScoredTweet, time: number): ScoredTweet {
    if (typeof tweet?.text !== "string" || !Number.isFinite(tweet.sentiment_score)) {
      throw wrongResult("transform", "tweets with a text and a sentiment_score", tweet);
    }
    // The batch job has only `created_at` to go by.
    if (tweet.created_at !== time) {
      throw new WeirError(
        `The rule "transform" gave tweet ${tweet.id} at another time than its created_at. ` +
          "Leave created_at as it is, and give each tweet at once, not from a window or a later timer",
      );
    }
    const symbols = spelled("transform", tweet.symbols, tweet);
    return { ...tweet, symbols, label: labelOf(tweet.sentiment_score) };
  });
}

function passes(tweet: ScoredTweet, rules: SentimentRules): boolean {
  if (!rules.filter) return true;
  const result = rules.filter(tweet);
  if (typeof result !== "boolean") throw wrongResult("filter", "true or false", result, tweet);
  return result;
}

function symbolsOf(tweet: ScoredTweet, rules: SentimentRules): string[] {
  return rules.symbols ? spelled("symbols", rules.symbols(tweet), tweet) : tweet.symbols;
}

/** Each once, and spelled as the prices' symbols are. */
function spelled(rule: keyof SentimentRules, symbols: unknown, tweet: ScoredTweet): string[] {
  if (!Array.isArray(symbols) || symbols.some((symbol) => typeof symbol !== "string")) {
    throw wrongResult(rule, "symbols as a list of strings", symbols, tweet);
  }
  return [...new Set(symbols.flatMap((symbol) => tickerOf(symbol) ?? []))];
}

function weightOf(tweet: ScoredTweet, rules: SentimentRules): number {
  if (!rules.weight) return 1;
  const weight = rules.weight(tweet);
  if (Number.isFinite(weight) && weight >= 0) return weight;
  throw wrongResult("weight", "a finite number from 0 up", weight, tweet);
}
