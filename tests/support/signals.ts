import type { Signal } from "../../jobs/sentiment/signals.ts";
import type { Series } from "./chance.ts";

/** A signal a second, from time 0, for a price that was 100 before them. */
export function signalsFrom(symbol: string, { moods, changes }: Series): Signal[] {
  let close = 100;
  return changes.map((change, bar) => ({
    symbol,
    bar_time: bar * 1000,
    close_price: close *= 1 + change,
    price_return: change,
    mentions: moods[bar] === null ? 0 : 1,
    sentiment_score_avg: moods[bar]!,
    corr_sentiment_return: null,
    corr_sentiment_next_return: null,
    corr_mentions_move: null,
  }));
}
