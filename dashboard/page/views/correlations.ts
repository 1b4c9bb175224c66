import { h } from "preact";
import { counted, signed, whole } from "../../../web/page/format.ts";
import { type Children, choice, fine, notice, panel, toned } from "../../../web/page/parts.ts";
import type { Route } from "../../../web/page/route.ts";
import { type Column, table } from "../../../web/page/table.ts";
import type { CorrelationsReply, PairsReply } from "../../replies.ts";
import { shown, useReply } from "../ask.ts";
import { symbolLink } from "../market.ts";
import { intervalText, scatterPanel } from "./scatter.ts";
import type { ViewProps } from "./view.ts";

type Row = CorrelationsReply["rows"][number];

const BARS = { 30: "30 bars", 100: "100", 500: "500", 2000: "2,000" };
const PAGE = 100;
const VERDICTS = { clear: "Clear", weak: "Weak", none: "Noise" };

/** An estimate on a scale from -1 to 1. One that crosses the middle could be no link at all. */
function whisker({ r, low, high, evidence }: Row["same_bar"]): Children {
  const x = (value: number | null): number => 50 + 48 * value!;
  return r !== null && h(
    "svg",
    { class: `whisker ${evidence}`, viewBox: "0 0 100 14", "aria-hidden": true },
    h("path", { class: "zero", d: "M50,0 v14 M2,7 H98" }),
    h("path", { d: `M${x(low)},7 H${x(high)}` }),
    h("circle", { cx: x(r), cy: 7, r: 3 }),
  );
}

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
      cell: ({ [which]: { r, evidence } }) =>
        toned(evidence, r === null ? "Too few" : VERDICTS[evidence]),
      sort: sort("p"),
    },
  ];
}

function listing(reply: CorrelationsReply, symbol: string | undefined, route: Route): Children {
  const { rows, total, estimates } = reply, offset = offsetOf(route);
  if (total === 0) return notice("Correlations need prices. Run the job with --prices.");
  const page = (label: string, offset: number): Children =>
    offset >= 0 && offset < total && h("button", { onClick: () => route.set({ offset }) }, label);
  return [
    table(rows, {
      label: "Correlations",
      key: (row) => row.symbol,
      current: (row) => row.symbol === symbol,
      route,
      columns: [
        {
          title: "Symbol",
          cell: ({ symbol }) =>
            h("button", { class: "symbol", onClick: () => route.set({ symbol }) }, symbol),
          sort: ["symbol", (row) => row.symbol],
        },
        ...columnsOf("Same bar", "same_bar"),
        ...columnsOf("Next bar", "next_bar"),
      ],
    }),
    total > PAGE && h(
      "div",
      { class: "bar" },
      page("← More mentioned", offset - PAGE),
      page("Less mentioned →", offset + PAGE),
    ),
    fine(
      `Noise: the interval includes 0. Weak: it doesn't, but chance alone gives about ${
        whole(estimates / 20)
      } such among these ${
        counted(estimates, "estimate")
      }. Clear: it holds even when all of them ` +
        "are allowed for. A link within the same bar predicts nothing, as tweets also follow prices.",
    ),
  ];
}

function offsetOf(route: Route): number {
  return /^\d{1,6}$/.test(route.get("offset") ?? "") ? Number(route.get("offset")) : 0;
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
