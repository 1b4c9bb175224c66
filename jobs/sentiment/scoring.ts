import { leaningOf } from "../common/scorer.ts";
import { cashtagsOf, tickersIn } from "./symbols.ts";
import type { Tweet } from "./tweets.ts";

/** A tweet with its score, as in bronze/tweets. */
export interface ScoredTweet {
  /** As in the input, or else a hash of its time, user and text. */
  id: string;
  /** Epoch milliseconds. */
  created_at: number;
  /** With `&amp;`, `&lt;` and `&gt;` decoded. */
  text: string;
  /** Its author, if the input says. */
  user_id: string | null;
  /** Its language, if the input says. */
  lang: string | null;
  /** Where it was posted from, if the input says. */
  source: string | null;
  /** The distinct symbols that it mentions, in upper case. */
  symbols: string[];
  /** From -1 to 1, with the scorers that come with Weir. */
  sentiment_score: number;
  /** Which way the score leans. */
  label: "bullish" | "bearish" | "neutral";
}

export type Label = ScoredTweet["label"];

/** With what the rules decided, as far as a run has rules. */
export interface RuledTweet extends ScoredTweet {
  /** 0 if it doesn't count. */
  weight?: number;
  /** That of each symbol that has one. */
  sectors?: string[];
}

/** One distinct symbol in one tweet. */
export interface Mention {
  /** In upper case. */
  symbol: string;
  /** The tweet's score. */
  score: number;
  /** How much the score counts in a mean. Absent means 1. */
  weight?: number;
  /** The tweet that it is in. */
  tweet: ScoredTweet;
}

const LABELS = ["bearish", "neutral", "bullish"] as const;

export function labelOf(score: number): Label {
  return LABELS[leaningOf(score) + 1]!;
}

export function scored(
  { id, created_at, text, user_id, lang, source, ticker }: Tweet,
  sentiment_score: number,
): ScoredTweet {
  const tagged = cashtagsOf(text);
  const symbols = ticker ? [...new Set([...tagged, ...tickersIn(ticker)])] : tagged;
  const label = labelOf(sentiment_score);
  return { id, created_at, text, user_id, lang, source, symbols, sentiment_score, label };
}

export function mentionsOf(tweet: RuledTweet): Mention[] {
  const { sentiment_score: score, weight } = tweet;
  return tweet.symbols.map((symbol) => ({ symbol, score, weight, tweet }));
}
