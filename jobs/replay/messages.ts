import type { Price } from "../sentiment/prices.ts";
import type { Tweet } from "../sentiment/tweets.ts";

export const TOPICS = ["tweets", "stock-prices"] as const;

/** A price that may have been made up from a day's bar. */
export interface Tick extends Price {
  synthetic?: true;
}

/** What is published. Its `time`, in epoch milliseconds, overrides the record's own. */
export type Message =
  | { topic: "tweets"; time: number; record: Tweet }
  | { topic: "stock-prices"; time: number; record: Tick };

export function tweetMessage(record: Tweet): Message {
  return { topic: "tweets", time: record.created_at, record };
}

export function priceMessage(record: Tick): Message {
  return { topic: "stock-prices", time: record.trade_timestamp, record };
}

/** A symbol's prices stay in order, and tweets are spread evenly. */
export function keyOf({ topic, record }: Message): string {
  return topic === "tweets" ? record.id : record.symbol;
}

/** JSON in the form that the sentiment job reads, without the fields that are empty. */
export function valueOf({ topic, time, record }: Message): string {
  const row = {
    ...record,
    [topic === "tweets" ? "created_at" : "trade_timestamp"]: new Date(time).toISOString(),
  };
  return JSON.stringify(
    Object.fromEntries(
      Object.entries(row).filter(([, value]) => value !== null && value !== false),
    ),
  );
}
