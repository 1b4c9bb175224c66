/**
 * How symbols and moods look in every view.
 *
 * @module
 */
import { h } from "preact";
import { change, instant, signed, whole } from "../../../api/web/page/format.ts";
import { type Children, reveal, toned } from "../../../api/web/page/parts.ts";
import { linkTo, type Route } from "../../../api/web/page/route.ts";
import { type Column, column } from "../../../api/web/page/table.ts";
import type { Mood, Range } from "../replies.ts";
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

/** A symbol as it is stored, however it was typed. */
export function spelled(text: string): string {
  return text.trim().replace(/^\$/, "").toUpperCase();
}

/** The symbol in the address. */
export function symbolOf(route: Route, setting = "symbol"): string | undefined {
  return spelled(route.get(setting) ?? "") || undefined;
}

/** What a figure has counted: one period or `count` of them from `at` on, or the bar that ends then. */
export type Counting = { period: Period; at: number; count?: number } | { bar: number };

/** A symbol's view, perhaps with what a figure has counted. */
export function symbolLink(symbol: string, counting?: Counting): string {
  if (!counting) return linkTo("symbol", { symbol });
  if ("bar" in counting) {
    return linkTo("symbol", { symbol, at: written(counting.bar), bar: written(counting.bar) });
  }
  return linkTo("symbol", { symbol, ...counting, at: written(counting.at) });
}

export function symbolAnchor(symbol: string, counting?: Counting): Children {
  return h("a", { href: symbolLink(symbol, counting), class: "symbol", title: symbol }, symbol);
}

/** Its links open what a row has counted. */
export function symbolLinks<T extends { symbol: string }>(
  counting: (row: T) => Counting,
): Column<T> {
  return {
    title: "Symbol",
    value: (row) => row.symbol,
    cell: (row) => symbolAnchor(row.symbol, counting(row)),
  };
}

/** Its buttons put a row's `setting` in the address, and bring the panel that shows it into sight. */
export function pickColumn<S extends "symbol" | "ticker">(
  setting: S,
  route: Route,
  panel: string,
): Column<Record<S, string>> {
  const pick = (name: string): void => {
    route.set({ [setting]: name });
    reveal(panel);
  };
  return column(
    setting === "symbol" ? "Symbol" : "Ticker",
    (row: Record<S, string>): string => row[setting],
    (name) => h("button", { class: "symbol", title: name, onClick: () => pick(name) }, name),
  );
}

export function score(value: number | null | undefined): Children {
  const tone = value! >= 0.05 ? "good" : value! <= -0.05 ? "bad" : "muted";
  return toned(tone, signed(value));
}

/** A change of price, or a return. */
export function gain(value: number): Children {
  return toned(value > 0 ? "good" : value < 0 ? "bad" : "muted", change(value));
}

/** A bar of bullish, neutral and bearish mentions, whose length compares it with the `most`. */
function moodBar(most: number): Column<Mood> {
  const part = (tone: string, count: number): Children =>
    h("i", { class: tone, style: { width: `${100 * count / most}%` } });
  return {
    title: "Mood",
    class: "left stretch",
    cell: ({ bullish_count: up, neutral_count: flat, bearish_count: down }) => {
      const title = `${whole(up)} bullish, ${whole(flat)} neutral, ${whole(down)} bearish`;
      const parts = [part("good", up), part("flat", flat), part("bad", down)];
      return h("div", { class: "mood-bar", title, role: "img", "aria-label": title }, parts);
    },
  };
}

/** The columns of a ranking. With `labels`, a wide screen also gets the counts by label. */
export function moodColumns(rows: readonly Mood[], { labels = true } = {}): Column<Mood>[] {
  const count = (title: string, field: keyof Mood): Column<Mood> =>
    column(title, (row: Mood) => row[field], whole, { class: "roomy" });
  return [
    moodBar(rows.reduce((most, row) => Math.max(most, row.mentions), 0)),
    column("Mentions", (row: Mood) => row.mentions, whole),
    column("Sentiment", (row: Mood) => row.sentiment_score_avg, score),
    ...labels
      ? [
        count("Bullish", "bullish_count"),
        count("Neutral", "neutral_count"),
        count("Bearish", "bearish_count"),
      ]
      : [],
  ];
}
