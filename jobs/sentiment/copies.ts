/**
 * Retweets, and tweets that say again what another has said.
 *
 * @module
 */
import { hash } from "node:crypto";
import type { Stream } from "@weir/flow";
import { DAY } from "../common/fields.ts";
import type { ScoredTweet } from "./scoring.ts";

const RETWEET = /^\s*RT @/;

export function isRetweet({ text }: ScoredTweet): boolean {
  return RETWEET.test(text);
}

/** Copies differ in their links, handles, case and punctuation. Signs and emoji change the sense. */
function wordingOf({ text, symbols }: ScoredTweet): string {
  const words = text.replace(RETWEET, "@").replace(/https?:\/\/\S+|@[\w.]*/g, " ").toLowerCase()
    .match(/[+-]?\d+|[\p{L}\p{M}]+|\p{Extended_Pictographic}/gu);
  return hash("sha256", JSON.stringify([words, symbols.toSorted()]), "base64").slice(0, 22);
}

/** Of one instant's tweets the content picks the original, since the input may be in any order. */
function precedes(a: ScoredTweet, b: ScoredTweet): boolean {
  const rank = ({ id, text, user_id }: ScoredTweet): string => JSON.stringify([id, text, user_id]);
  return rank(a) < rank(b);
}

/** Drops each tweet whose wording was seen up to a day before it, be it in another copy. */
export function withoutCopies<T extends ScoredTweet>(tweets: Stream<T>): Stream<T> {
  return tweets.keyBy(wordingOf).process("copies", {
    order: "event-time",
    ttl: DAY + 1,
    state: () => ({ seen: null as number | null, original: null as T | null }),
    onRecord(tweet, context): void {
      const { state, time } = context;
      if (state.seen === null || time - state.seen > DAY) {
        state.original = tweet;
        context.setTimer(time);
      } else if (state.original && precedes(tweet, state.original)) state.original = tweet;
      state.seen = time;
    },
    onTimer({ state }): T[] {
      const original = state.original!;
      state.original = null;
      return [original];
    },
    onLate: (tweet) => [tweet],
  });
}
