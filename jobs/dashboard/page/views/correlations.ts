import { h } from "preact";
import { counted, signed, whole } from "../../../../api/web/page/format.ts";
import {
  type Children,
  choice,
  fine,
  notice,
  panel,
  toned,
} from "../../../../api/web/page/parts.ts";
import type { Route } from "../../../../api/web/page/route.ts";
import { type Column, table } from "../../../../api/web/page/table.ts";
import type { CorrelationsReply, PairsReply } from "../../replies.ts";
import { shown, useReply } from "../ask.ts";
import { symbolLink } from "../market.ts";
import { evidenceLabel, offsetOf, PAGE, pager, symbolColumn, whisker } from "./estimates.ts";
import { intervalText, scatterPanel } from "./scatter.ts";
import type { ViewProps } from "./view.ts";

type Row = CorrelationsReply["rows"][number];

const BARS = { 30: "30 bars", 100: "100", 500: "500", 2000: "2,000" };

function columnsOf(title: string, which: "same_bar" | "next_bar"): Column<Row>[] {
  const sort = (field: "r" | "pairs" | "p"): Column<Row>["sort"] => [
    `${which}.${field}`,
    (row) => field === "p" && row[which].p !== null ? -row[which].p : row[which][field],
  ];
  return [
    { title: `${title}: r`, class: "group", cell: (row) => signed(row[which].r), sort: sort("r") },
    {
      title: "95% interval",
      class: "roomy left",
      cell: (row) => [whisker(row[which]), toned("fine", intervalText(row[which]))],
    },
    { title: "Pairs", cell: (row) => whole(row[which].pairs), sort: sort("pairs") },
    {
      title: "Evidence",
      cell: (row) => evidenceLabel(row[which]),
      sort: sort("p"),
    },
  ];
}

function listing(reply: CorrelationsReply, symbol: string | undefined, route: Route): Children {
  const { rows, total, estimates } = reply;
  if (total === 0) return notice("Correlations need prices. Run the job with --prices.");
  return [
    table(rows, {
      label: "Correlations",
      key: (row) => row.symbol,
      current: (row) => row.symbol === symbol,
      route,
      columns: [
        symbolColumn(route),
        ...columnsOf("Same bar", "same_bar"),
        ...columnsOf("Next bar", "next_bar"),
      ],
    }),
    pager(route, total, ["← More mentioned", "Less mentioned →"]),
    fine(
      `Noise: the interval includes 0. Weak: it doesn't, but chance alone gives about ${
        whole(estimates / 20)
      } such among these ${
        counted(estimates, "estimate")
      }. Clear: it rests on 20 pairs or more, and holds for their ranks too, with all estimates ` +
        "allowed for. A link within the same bar predicts nothing, as tweets also follow prices.",
    ),
  ];
}

export function Correlations({ route }: ViewProps): Children {
  const bars = route.choice("bars", Object.keys(BARS)) ?? "500";
  const query = { bars, offset: offsetOf(route), limit: PAGE };
  const asked = useReply<CorrelationsReply>("correlations", query, 2000);
  const symbol = route.get("symbol") ?? asked.reply?.rows[0]?.symbol;
  const pairs = useReply<PairsReply>(symbol && "pairs", { symbol, bars }, 2000);
  return [
    h(
      "div",
      { class: "bar" },
      h("h1", null, "Sentiment and returns"),
      symbol && h("a", { href: symbolLink(symbol) }, `${symbol}'s chart`),
      h("span", { class: "push" }),
      choice("Bars", BARS, bars, (bars) => route.set({ bars })),
    ),
    panel(
      {
        title: "Correlations",
        id: "correlations",
        about: `Pearson's r over each symbol's last ${whole(+bars)} bars`,
      },
      shown(asked, (reply) => listing(reply, symbol, route)),
    ),
    symbol && scatterPanel(`${symbol}: the same bar's return`, pairs, "same_bar"),
    symbol && scatterPanel(`${symbol}: the next bar's return`, pairs, "next_bar"),
  ];
}
