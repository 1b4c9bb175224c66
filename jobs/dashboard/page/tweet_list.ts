import { h } from "preact";
import type { Cell } from "../../../api/web/page/csv.ts";
import { instant } from "../../../api/web/page/format.ts";
import { listBar, type ListState } from "../../../api/web/page/list.ts";
import { type Children, notice } from "../../../api/web/page/parts.ts";
import type { Tweet } from "../replies.ts";
import { score, symbolAnchor } from "./market.ts";
import { TWEET_ORDERS, type TweetOrder } from "./tweet_order.ts";

export const PAGE_TWEETS = 50;
const SYMBOLS_SHOWN = 6;

export function orderOf({ sort = "" }: ListState): TweetOrder {
  return Object.hasOwn(TWEET_ORDERS, sort) ? sort as TweetOrder : "-time";
}

interface TweetListOptions {
  state: ListState;
  /** How many match the search, and the index of the first one in sight. */
  total: number;
  offset: number;
  /** Gives all that match. */
  all(): readonly Tweet[] | Promise<readonly Tweet[]>;
}

function cellsOf(tweets: readonly Tweet[]): Cell[][] {
  return [
    ["id", "created_at", "sentiment_score", "symbols", "text"],
    ...tweets.map((
      { id, created_at, sentiment_score, symbols, text },
    ) => [id, new Date(created_at).toJSON(), sentiment_score, symbols.join(" "), text]),
  ];
}

function item({ id, created_at, text, symbols, sentiment_score }: Tweet): Children {
  return h(
    "li",
    { key: `${created_at} ${id}` },
    score(sentiment_score),
    h("p", { class: "wrap", dir: "auto" }, text),
    h(
      "p",
      { class: "fine" },
      h("time", null, instant(created_at)),
      symbols.slice(0, SYMBOLS_SHOWN).map((symbol) => symbolAnchor(symbol)),
    ),
  );
}

/** One page of tweets, under what leads to the others. */
export function tweetList(
  tweets: readonly Tweet[],
  { state, total, offset, all }: TweetListOptions,
): Children {
  const order = total > 1 && h("select", {
    "aria-label": "Order",
    value: orderOf(state),
    onChange: (event: Event) => state.set({ sort: (event.target as HTMLSelectElement).value }),
  }, Object.entries(TWEET_ORDERS).map(([value, label]) => h("option", { value }, label)));
  const page = { offset, rows: tweets.length, size: PAGE_TWEETS };
  const download = async (): Promise<Cell[][]> => cellsOf(await all());
  return [
    listBar({ label: "Tweets", state, noun: "tweet", page, total, download }, order),
    total === 0 && state.search !== ""
      ? notice("No tweet matches the search.")
      // A new page starts at its top.
      : h(
        "ul",
        { class: "tweets scroll", key: offset, tabIndex: 0, "aria-label": "Tweets" },
        tweets.map(item),
      ),
  ];
}
