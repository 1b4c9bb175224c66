/**
 * How symbols, moods and tweets look in every view.
 *
 * @module
 */
import { h } from "preact";
import { instant, signed, whole } from "../../../api/web/page/format.ts";
import { type Children, toned } from "../../../api/web/page/parts.ts";
import { linkTo } from "../../../api/web/page/route.ts";
import type { Column } from "../../../api/web/page/table.ts";
import type { Range, SymbolMood, Tweet } from "../replies.ts";
import type { Period } from "./periods.ts";

/** A time as it stands in a link. */
export function written(time: number): string {
  return new Date(time).toISOString().replace(/(:00)?\.000Z$/, "Z");
}

/** A time from a link. One without a zone is in UTC. */
export function timeOf(text = ""): number | undefined {
  const time = Date.parse(/T[\d:.]+$/.test(text) ? `${text}Z` : text);
  return /^\d{4}-\d\d/.test(text) && !Number.isNaN(time) ? time : undefined;
}

export function span({ from, to }: Range): string {
  const [start, end] = [instant(from, "minute"), instant(to, "minute")];
  return `${start} to ${start.slice(0, 10) === end.slice(0, 10) ? end.slice(11) : end} UTC`;
}

/** A symbol's view, perhaps with one point picked. */
export function symbolLink(symbol: string, point?: { period: Period; at: number }): string {
  return linkTo("symbol", { symbol, period: point?.period, at: point && written(point.at) });
}

export function symbolAnchor(symbol: string, point?: { period: Period; at: number }): Children {
  return h("a", { href: symbolLink(symbol, point), class: "symbol" }, symbol);
}

export function score(value: number | null | undefined): Children {
  const tone = value! >= 0.05 ? "good" : value! <= -0.05 ? "bad" : "muted";
  return toned(tone, signed(value));
}

/** A bar of bullish, neutral and bearish mentions, whose length compares it with the `most`. */
export function moodBar(most: number): Column<SymbolMood> {
  const part = (tone: string, count: number): Children =>
    h("i", { class: tone, style: { width: `${100 * count / most}%` } });
  return {
    title: "Bullish, neutral, bearish",
    class: "left stretch",
    cell: ({ bullish_count: up, neutral_count: flat, bearish_count: down }) => {
      const title = `${whole(up)} bullish, ${whole(flat)} neutral, ${whole(down)} bearish`;
      const parts = [part("good", up), part("flat", flat), part("bad", down)];
      return h("div", { class: "mood-bar", title, role: "img", "aria-label": title }, parts);
    },
  };
}

const SYMBOLS_SHOWN = 6;

export function tweetList(tweets: readonly Tweet[]): Children {
  const items = tweets.map(({ id, created_at, text, symbols, sentiment_score }) =>
    h(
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
    )
  );
  return h("ul", { class: "tweets scroll", tabIndex: 0, "aria-label": "Tweets" }, items);
}
