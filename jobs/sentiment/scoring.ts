import { leaningOf } from "../common/scorer.ts";
import { cashtagsOf, tickersIn } from "./symbols.ts";
import type { Tweet } from "./tweets.ts";

export type Label = "bullish" | "bearish" | "neutral";

export interface ScoredTweet extends Omit<Tweet, "ticker"> {
  symbols: string[];
  sentiment_score: number;
  label: Label;
}

/** One distinct symbol in one tweet. */
export interface Mention {
  symbol: string;
  score: number;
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

export function mentionsOf(tweet: ScoredTweet): Mention[] {
  return tweet.symbols.map((symbol) => ({ symbol, score: tweet.sentiment_score, tweet }));
}
