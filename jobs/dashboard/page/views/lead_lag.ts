import { h } from "preact";
import { counted, share, whole } from "../../../../api/web/page/format.ts";
import { type Children, fine, notice, panel, toned } from "../../../../api/web/page/parts.ts";
import type { Route } from "../../../../api/web/page/route.ts";
import { column, table } from "../../../../api/web/page/table.ts";
import type { LeadLagReply } from "../../replies.ts";
import { shown, useReply } from "../ask.ts";
import { ALL_ROWS } from "../limits.ts";
import { pickColumn, symbolOf } from "../market.ts";
import { lackOf, noBatchResults } from "../missing.ts";
import { barText, estimateColumns, overallAnswer, strengthOf } from "./estimates.ts";
import { overallChart, symbolChart } from "./lag_charts.ts";
import type { ViewProps } from "./view.ts";

type Lags = LeadLagReply["symbols"][number];
type Lag = Lags["lags"][number];
type Row = Lags & { lead: Lag };

function strongestFirst(a: Lag, b: Lag): number {
  return (strengthOf(b) ?? -1) - (strengthOf(a) ?? -1) || Math.abs(b.r ?? 0) - Math.abs(a.r ?? 0);
}

function leadsOf({ lags }: Lags): Lag[] {
  return lags.filter(({ lag }) => lag > 0);
}

function predictionsIn(rows: readonly Lags[]): Children {
  const sum = (of: (row: Lags) => number | null): number =>
    rows.reduce((total, row) => total + row.predictions * (of(row) ?? 0), 0);
  const all = sum(() => 1),
    percent = (count: number): string => `${(100 * count / all).toFixed(1)}%`;
  return all > 0 && h(
    "p",
    null,
    `Of ${counted(all, "prediction")} of the next bar's direction, ${
      percent(sum((row) => row.accuracy))
    } ` +
      `came true. Guessing the more common direction gave ${
        percent(sum((row) => row.baseline_accuracy))
      }.`,
  );
}

function listing(symbols: readonly Lags[], chosen: string | undefined, route: Route): Children {
  const rows = symbols.map((row): Row => ({ ...row, lead: leadsOf(row).sort(strongestFirst)[0]! }))
    .sort((a, b) => strongestFirst(a.lead, b.lead));
  return [
    fine(
      "Each row has the best of five leads, so about one in four is weak by chance. Clear evidence " +
        "rests on 20 pairs or more, and holds for their ranks too, with all symbols and lags allowed " +
        "for. Each prediction of a bar's direction comes from the sentiment of the bar before it, and " +
        "from earlier bars alone. Majority is how often the more common direction so far was right.",
    ),
    table<Row>(rows, {
      label: "Leads and predictions",
      noun: "symbol",
      key: (row) => row.symbol,
      current: (row) => row.symbol === chosen,
      route,
      columns: [
        pickColumn("symbol", route, "lags"),
        column("Bars ahead", ({ lead }) => lead.r === null ? null : lead.lag, whole),
        ...estimateColumns("r", (row: Row) => row.lead),
        column("Predictions", (row) => row.predictions, whole, { class: "group" }),
        column("Right", (row) => row.accuracy, share),
        {
          title: "95% interval",
          class: "roomy",
          cell: ({ accuracy_low: low, accuracy_high: high }) =>
            low !== null && toned("fine", `${share(low)} to ${share(high)}`),
          more: { right_low: (row) => row.accuracy_low, right_high: (row) => row.accuracy_high },
        },
        column("Majority", (row) => row.baseline_accuracy, share, { class: "roomy" }),
      ],
    }),
  ];
}

function chartPanel({ symbols }: LeadLagReply, symbol: string | undefined, route: Route): Children {
  if (symbol === undefined) {
    const about = "Pick a symbol below for its own estimates";
    return panel(
      { title: "Symbols with a link, at each lag", id: "lags", about },
      overallChart(symbols),
    );
  }
  const row = symbols.find((each) => each.symbol === symbol);
  const all = h("button", { onClick: () => route.set({ symbol: null }) }, "Show all");
  return panel(
    {
      title: `${symbol}: sentiment and the returns around it`,
      id: "lags",
      about: ["Pearson's r, with its 95% interval ", all],
    },
    row?.lags.some(({ r }) => r !== null)
      ? symbolChart(row)
      : notice(`No estimates for ${symbol}.`),
  );
}

export function LeadLag({ route, status }: ViewProps): Children {
  const asked = useReply<LeadLagReply>("lead-lag", { limit: ALL_ROWS }, 2000),
    symbol = symbolOf(route);
  const content = (reply: LeadLagReply): Children => {
    const { symbols, bar } = reply;
    const lack = symbols.length === 0 ? noBatchResults(status) : lackOf(status, "tweets");
    if (lack) return panel({ title: "No estimates", id: "predictions" }, lack);
    const leads = symbols.flatMap((row) =>
      leadsOf(row).map((lead) => ({ ...lead, symbol: row.symbol }))
    );
    return [
      panel(
        {
          title: "By one to five bars",
          id: "answer",
          about: `As of the last batch run.${barText(bar)}`,
        },
        overallAnswer(leads.sort(strongestFirst)),
        predictionsIn(symbols),
      ),
      chartPanel(reply, symbol, route),
      panel(
        { title: "Each symbol's strongest lead", id: "predictions" },
        listing(symbols, symbol, route),
      ),
    ];
  };
  return [h("h1", null, "Does sentiment lead the price?"), shown(asked, content)];
}
