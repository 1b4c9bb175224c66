import { h } from "preact";
import { instant, whole } from "../../../../api/web/page/format.ts";
import { type Children, choice, notice, panel } from "../../../../api/web/page/parts.ts";
import type { Route } from "../../../../api/web/page/route.ts";
import { type Column, table } from "../../../../api/web/page/table.ts";
import type { HistoryReply, SymbolMood } from "../../replies.ts";
import { shown, useReply } from "../ask.ts";
import { moodBar, score, span, symbolAnchor, timeOf, written } from "../market.ts";
import { startOf } from "../periods.ts";
import type { ViewProps } from "./view.ts";

const LABELS = { hour: "Hour", day: "Day", month: "Month" };
type Period = keyof typeof LABELS;

function count(title: string, field: Exclude<keyof SymbolMood, "symbol">): Column<SymbolMood> {
  return {
    title,
    cell: (row) => whole(row[field]),
    sort: [title.toLowerCase(), (row) => row[field]],
  };
}

function ranking({ symbols, range }: HistoryReply, period: Period, route: Route): Children {
  if (symbols.length === 0) return notice(`No symbol was mentioned in this ${period}.`);
  return table(symbols, {
    label: "Top symbols",
    key: (row) => row.symbol,
    route,
    columns: [
      {
        title: "Symbol",
        cell: (row) => symbolAnchor(row.symbol, { period, at: range!.from }),
        sort: ["symbol", (row) => row.symbol],
      },
      { ...moodBar(symbols[0]!.mentions), title: "Mood" },
      count("Mentions", "mentions"),
      {
        ...count("Sentiment", "sentiment_score_avg"),
        cell: (row) => score(row.sentiment_score_avg),
      },
      { ...count("Bullish", "bullish_count"), class: "roomy" },
      { ...count("Neutral", "neutral_count"), class: "roomy" },
      { ...count("Bearish", "bearish_count"), class: "roomy" },
    ],
  });
}

export function History({ route, status: { range } }: ViewProps): Children {
  const period = route.choice("period", Object.keys(LABELS) as Period[]) ?? "day";
  const at = startOf("hour", timeOf(route.get("at")) ?? (range?.to ?? Date.now()) - 1);
  const query = { period, at: written(at), limit: 25 };
  const asked = useReply<HistoryReply>("history", query, 500), { reply } = asked;
  const go = (time: number | null | undefined): void => {
    if (typeof time === "number") route.set({ at: written(time) });
  };
  // A disabled button would lose the keyboard's focus while the next period loads.
  const step = (label: string, time: number | null | undefined): Children =>
    h("button", { "aria-disabled": time === null, onClick: () => go(time) }, label);
  const day = startOf("day", at),
    hours = Array.from({ length: 24 }, (_, i) => startOf("hour", day, i));
  const valueOf = (event: Event): string => (event.target as HTMLInputElement).value;
  const about = reply?.range && span(reply.range);
  return [
    h(
      "div",
      { class: "bar" },
      h("h1", null, "History"),
      h("span", { class: "push" }),
      choice("Period", LABELS, period, (period) => route.set({ period })),
      h("input", {
        type: "date",
        "aria-label": "Date",
        value: instant(at, "day"),
        min: range ? instant(range.from, "day") : undefined,
        max: range ? instant(range.to - 1, "day") : undefined,
        onChange: (event: Event) =>
          go(timeOf(`${valueOf(event)}T${instant(at, "hour").slice(11)}`)),
      }),
      period === "hour" && h(
        "select",
        { "aria-label": "Hour", value: at, onChange: (event: Event) => go(Number(valueOf(event))) },
        hours.map((hour) => h("option", { value: hour }, instant(hour, "hour").slice(11))),
      ),
      h(
        "div",
        { class: "choice" },
        step("← Earlier", reply?.previous),
        step("Later →", reply?.next),
      ),
    ),
    panel(
      { title: "Top symbols", id: "history", about },
      shown(asked, (reply) => ranking(reply, period, route)),
    ),
  ];
}
