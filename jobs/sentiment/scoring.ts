import { vader } from "@weir/flow/vader";
import { cashtagsOf } from "./symbols.ts";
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

const THRESHOLD = 0.05;

export function labelOf(score: number): Label {
  return score >= THRESHOLD ? "bullish" : score <= -THRESHOLD ? "bearish" : "neutral";
}

export function scored(
  { id, created_at, text, user_id, lang, source, ticker }: Tweet,
): ScoredTweet {
  const symbols = cashtagsOf(text);
  if (ticker && !symbols.includes(ticker)) symbols.push(ticker);
  const sentiment_score = vader(text);
  const label = labelOf(sentiment_score);
  return { id, created_at, text, user_id, lang, source, symbols, sentiment_score, label };
}

export function mentionsOf(tweet: ScoredTweet): Mention[] {
  return tweet.symbols.map((symbol) => ({ symbol, score: tweet.sentiment_score, tweet }));
}
