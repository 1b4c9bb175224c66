import { hash } from "node:crypto";
import type { Stream } from "@weir/flow";
import type { Field, UnnamedColumn } from "@weir/flow/files";
import { notInFuture } from "../common/fields.ts";
import { TWEET_HEADINGS as NAMES } from "./headings.ts";
import { tickerOf, TICKERS } from "./symbols.ts";

export interface Tweet {
  id: string;
  /** Epoch milliseconds. */
  created_at: number;
  text: string;
  user_id: string | null;
  lang: string | null;
  source: string | null;
  /** From a ticker column, if the file has one. It may be a list of several. */
  ticker?: string | null;
}

export const TWEET_FIELDS: Record<string, Field> = {
  created_at: { type: "time", required: true, eventTime: true, names: NAMES.created_at },
  text: { required: true, names: NAMES.text, fallbackNames: NAMES.title },
  retweeted_text: { names: NAMES.retweeted_text },
  id: { names: NAMES.id },
  user_id: { names: NAMES.user_id },
  lang: { names: NAMES.lang },
  source: { names: NAMES.source },
  ticker: { names: NAMES.ticker, label: { pattern: TICKERS, names: NAMES.maybeTicker } },
};

/** In a table without a header, the text is the one column that has sentences. */
export function unnamedTweet(
  columns: readonly UnnamedColumn[],
): Record<string, UnnamedColumn | undefined> {
  const spaces = ({ texts }: UnnamedColumn): number => texts.join("").split(" ").length - 1;
  const [text, next] = columns.filter(({ numbers }) => !numbers).sort((a, b) =>
    spaces(b) - spaces(a)
  );
  const isId = ({ texts }: UnnamedColumn): boolean =>
    texts.every((each) => /^\d{10,}$/.test(each)) && new Set(texts).size > 0.9 * texts.length;
  const ids = columns.filter(isId);
  return {
    text: text && (!next || spaces(text) > 2 * spaces(next)) ? text : undefined,
    id: ids.length === 1 ? ids[0] : undefined,
  };
}

/** A row with the {@linkcode TWEET_FIELDS}. */
interface TweetRow
  extends
    Partial<Record<"id" | "user_id" | "lang" | "source" | "ticker" | "retweeted_text", string>> {
  created_at: number;
  text: string;
}

const ENTITIES: Record<string, string> = { "&amp;": "&", "&lt;": "<", "&gt;": ">" };

/** A tweet's text with its entities. X cuts a retweet short, but sends the whole original along. */
export function writtenText(row: unknown): string {
  const { text, retweeted_text: original } = row as TweetRow;
  const prefix = original && text.endsWith("…") && /^RT @\w+: /.exec(text)?.[0];
  return prefix ? prefix + original : text;
}

export function tweetOf(row: unknown): Tweet {
  const fields = row as TweetRow, written = writtenText(row);
  const created_at = notInFuture("created_at", fields.created_at);
  const text = written.includes("&")
    ? written.replace(/&(?:amp|lt|gt);/g, (entity) => ENTITIES[entity]!)
    : written;
  const user_id = fields.user_id || null;
  return {
    id: fields.id || idOf(created_at, user_id, text),
    created_at,
    text,
    user_id,
    lang: fields.lang || null,
    source: fields.source || null,
    ticker: tickerOf(fields.ticker ?? null),
  };
}

/** Keeps one of the tweets that share an id and a time. */
export function withoutRepeats<T extends Pick<Tweet, "id">>(tweets: Stream<T>): Stream<T> {
  return tweets.keyBy((tweet) => tweet.id).distinct("dedupe", { expiry: 0 });
}

/** It comes from the content, so it survives sorting the file, and `--dedupe` finds repeats. */
function idOf(time: number, user: string | null, text: string): string {
  return hash("sha256", `${time}\n${user ?? ""}\n${text}`, "hex").slice(0, 20);
}
