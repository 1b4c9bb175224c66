import { h } from "preact";
import { whole } from "../../../../api/web/page/format.ts";
import { type Children, choice, fine, panel } from "../../../../api/web/page/parts.ts";
import type { Route } from "../../../../api/web/page/route.ts";
import { table } from "../../../../api/web/page/table.ts";
import type { CorrelationsReply, PairsReply } from "../../replies.ts";
import { shown, useReply } from "../ask.ts";
import { ALL_ROWS } from "../limits.ts";
import { pickColumn, symbolLink, symbolOf } from "../market.ts";
import { lackOf } from "../missing.ts";
import { barText, estimateColumns, overallAnswer } from "./estimates.ts";
import { scatterPanel } from "./scatter.ts";
import type { ViewProps } from "./view.ts";

type Row = CorrelationsReply["rows"][number];

const BARS = { 30: "30 bars", 100: "100", 500: "500", 2000: "2,000" };
const QUESTIONS = {
  same_bar: "Do sentiment and the price move together?",
  next_bar: "Does sentiment tell the next bar's return?",
};

function listing({ rows }: CorrelationsReply, symbol: string | undefined, route: Route): Children {
  return [
    table<Row>(rows, {
      label: "Correlations",
      noun: "symbol",
      key: (row) => row.symbol,
      current: (row) => row.symbol === symbol,
      route,
      columns: [
        pickColumn("symbol", route, "same_bar"),
        ...estimateColumns("Same bar: r", (row: Row) => row.same_bar, "same_bar."),
        ...estimateColumns("Next bar: r", (row: Row) => row.next_bar, "next_bar."),
      ],
    }),
    fine(
      "Noise: the interval includes 0. Weak: it doesn't, as happens by chance to one estimate in " +
        "twenty. Clear: it rests on 20 pairs or more, and holds for their ranks too, with all " +
        "estimates allowed for. A link within the same bar predicts nothing, as tweets also follow " +
        "prices.",
    ),
  ];
}

export function Correlations({ route, status }: ViewProps): Children {
  const bars = route.choice("bars", Object.keys(BARS)) ?? "500";
  const asked = useReply<CorrelationsReply>("correlations", { bars, limit: ALL_ROWS }, 2000);
  const symbol = symbolOf(route) ?? asked.reply?.rows[0]?.symbol;
  const pairs = useReply<PairsReply>(symbol && "pairs", { symbol, bars }, 2000);
  const heading = h("h1", null, "Sentiment and returns"), lack = lackOf(status, "tweets", "prices");
  if (lack) return [heading, panel({ title: "Correlations", id: "correlations" }, lack)];
  const answerPanel = (which: keyof typeof QUESTIONS): Children =>
    panel(
      { title: QUESTIONS[which], id: `${which}_answer`, size: "half" },
      shown(asked, ({ rows }) =>
        overallAnswer(rows.map((row) => ({ symbol: row.symbol, ...row[which] })))),
    );
  const about = `Pearson's r over each symbol's last ${whole(+bars)} bars.${
    barText(asked.reply?.bar ?? null)
  }`;
  return [
    h(
      "div",
      { class: "bar" },
      heading,
      symbol && h("a", { href: symbolLink(symbol) }, `${symbol}'s chart`),
      h("span", { class: "push" }),
      choice("Bars", BARS, bars, (bars) => route.set({ bars })),
    ),
    answerPanel("same_bar"),
    answerPanel("next_bar"),
    panel(
      { title: "Correlations", id: "correlations", about },
      shown(asked, (reply) => listing(reply, symbol, route)),
    ),
    symbol && scatterPanel(`${symbol}: the same bar's return`, pairs, "same_bar"),
    symbol && scatterPanel(`${symbol}: the next bar's return`, pairs, "next_bar"),
  ];
}
