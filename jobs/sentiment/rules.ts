/**
 * A user's rules as code.
 *
 * @module
 */
import { hash } from "node:crypto";
import { type Flow, type Stream, WeirError } from "@weir/flow";
import type { Price } from "./prices.ts";
import type { Mention, ScoredTweet } from "./scoring.ts";
import type { Signal } from "./signals.ts";

/** What {@linkcode sentimentJob} takes. The rules apply in this order, and each may be left out. */
export interface SentimentRules {
  /**
   * Adds steps of your own after scoring, such as a lookup. Bronze gets what they give, which must
   * keep its time.
   */
  transform?(tweets: Stream<ScoredTweet>): Stream<ScoredTweet>;
  /** Whether a tweet counts. One that doesn't is in bronze alone. */
  filter?(tweet: ScoredTweet): boolean;
  /** The symbols that a tweet mentions, in place of `tweet.symbols`. */
  symbols?(tweet: ScoredTweet): readonly string[];
  /** How much a tweet's score counts in a mean, in place of 1. With 0, it is filtered out. */
  weight?(tweet: ScoredTweet): number;
  /** Adds steps and sinks of your own to the job's results. The batch job doesn't run them. */
  extend?(streams: SentimentStreams, flow: Flow): void;
}

/** The job's results, for steps of your own. */
export interface SentimentStreams {
  /** The tweets that count. */
  tweets: Stream<ScoredTweet>;
  /** Each symbol of each of those. */
  mentions: Stream<Mention>;
  /** Each valid price. */
  prices: Stream<Price>;
  /** The rows of gold/signals. */
  signals: Stream<Signal>;
}

/** The rules that the job's own tables depend on. */
const SHAPING = ["transform", "filter", "symbols", "weight"] as const;
const ALL: readonly string[] = [...SHAPING, "extend"];

/** `weir run` checks no types, and a misspelt rule would do nothing. */
export function checkRules(rules: SentimentRules): void {
  if (typeof rules !== "object" || rules === null) {
    throw new WeirError("sentimentJob() takes rules, as in sentimentJob({ filter: (tweet) => … })");
  }
  for (const [name, rule] of Object.entries(rules)) {
    if (!ALL.includes(name)) {
      throw new WeirError(`sentimentJob() has no rule "${name}". Use ${ALL.join(", ")}`);
    }
    if (rule !== undefined && typeof rule !== "function") {
      throw new WeirError(`The rule "${name}" must be a function, but is ${Deno.inspect(rule)}`);
    }
  }
}

/**
 * A digest of each rule's code, which a run stores. Without it, a finished run would pass for the
 * result of an edited rule.
 */
export function digestsOf(rules: SentimentRules): Record<string, string> | undefined {
  const digests = SHAPING.filter((name) => rules[name]).map((name) => {
    const code = String(rules[name]).replace(/\s+/g, "");
    return [name, hash("sha256", code, "hex").slice(0, 8)];
  });
  return digests.length > 0 ? Object.fromEntries(digests) : undefined;
}

/** The error for a rule that gave something else than it must. */
export function wrongResult(
  rule: keyof SentimentRules,
  expected: string,
  result: unknown,
  tweet?: ScoredTweet,
): WeirError {
  const promised = result instanceof Promise;
  return new WeirError(
    `The rule "${rule}" must give ${expected}, but gave ` +
      (promised ? "a promise" : Deno.inspect(result, { depth: 0, breakLength: Infinity })) +
      (tweet ? ` for ${JSON.stringify(tweet.text.slice(0, 80))}` : "") +
      (promised ? '. To await something, use mapAsync in the rule "transform"' : ""),
  );
}
