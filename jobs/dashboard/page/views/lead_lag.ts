import { h } from "preact";
import { counted, share, signed, whole } from "../../../../api/web/page/format.ts";
import { type Children, fine, notice, panel, toned } from "../../../../api/web/page/parts.ts";
import type { Route } from "../../../../api/web/page/route.ts";
import { table } from "../../../../api/web/page/table.ts";
import type { LeadLagReply } from "../../replies.ts";
import { shown, useReply } from "../ask.ts";
import { axis, Chart, type Option, type Palette } from "../chart.ts";
import { evidenceLabel, offsetOf, PAGE, pager, symbolColumn, whisker } from "./estimates.ts";
import { intervalText } from "./scatter.ts";
import type { ViewProps } from "./view.ts";

type Row = LeadLagReply["symbols"][number];
type Lag = Row["lags"][number];

function nextBar(row: Row): Lag {
  return row.lags.find(({ lag }) => lag === 1) ?? row.lags[0]!;
}

function bars(lags: Lag[], palette: Palette): Option {
  const bound = (side: "low" | "high"): object => ({
    type: "scatter",
    symbol: "rect",
    symbolSize: [14, 1.5],
    color: palette.text,
    data: lags.map((each) => each[side]),
  });
  const tones = { clear: palette.accent, weak: palette.warn, none: palette.flat };
  return {
    grid: { left: 8, right: 12, top: 10, bottom: 8 },
    tooltip: {
      trigger: "axis",
      formatter([{ dataIndex }]: [{ dataIndex: number }]): string {
        const each = lags[dataIndex]!;
        return `r = ${signed(each.r)}\n${intervalText(each)}\n${counted(each.pairs, "pair")}`;
      },
    },
    xAxis: axis(palette, undefined, {
      data: lags.map(({ lag }) => signed(lag).slice(0, -3)),
      name: "← price moves first   ·   bars   ·   sentiment moves first →",
      nameLocation: "middle",
      nameGap: 28,
    }),
    yAxis: axis(palette, signed),
    series: [
      {
        type: "bar",
        barMaxWidth: 36,
        data: lags.map(({ r, evidence }) => ({ value: r, itemStyle: { color: tones[evidence] } })),
      },
      bound("low"),
      bound("high"),
    ],
  };
}

function listing(
  { symbols, total }: LeadLagReply,
  chosen: Row | undefined,
  route: Route,
): Children {
  if (total === 0) {
    return notice(
      "The batch job works this out from tweets and prices. Run\n",
      h("code", null, "deno task job:batch"),
    );
  }
  return [
    table(symbols, {
      label: "Predictions",
      key: (row) => row.symbol,
      current: (row) => row === chosen,
      route,
      columns: [
        symbolColumn(route),
        { title: "r", cell: (row) => signed(nextBar(row).r), sort: ["r", (row) => nextBar(row).r] },
        {
          title: "95% interval",
          class: "roomy left",
          cell: (row) => [whisker(nextBar(row)), toned("fine", intervalText(nextBar(row)))],
        },
        { title: "Evidence", cell: (row) => evidenceLabel(nextBar(row)) },
        { title: "Predictions", class: "roomy group", cell: (row) => whole(row.predictions) },
        {
          title: "Right",
          cell: (row) => share(row.accuracy),
          sort: ["right", (row) => row.accuracy],
        },
        {
          title: "95% interval",
          class: "roomy",
          cell: ({ accuracy_low: low, accuracy_high: high }) =>
            low !== null && toned("fine", `${share(low)} to ${share(high)}`),
        },
        { title: "Majority", cell: (row) => share(row.baseline_accuracy) },
      ],
    }),
    pager(route, total, ["← Stronger", "Weaker →"]),
    fine(
      "Each prediction of a bar's direction comes from the sentiment of the bar before it, and from " +
        "earlier bars alone. Majority is how often the more common direction so far was right. " +
        "Clear evidence rests on 20 pairs or more, and holds for their ranks too, with all symbols " +
        "and lags allowed for.",
    ),
  ];
}

export function LeadLag({ route }: ViewProps): Children {
  const asked = useReply<LeadLagReply>("lead-lag", { offset: offsetOf(route), limit: PAGE }, 2000);
  const rows = asked.reply?.symbols ?? [];
  const chosen = rows.find((row) => row.symbol === route.get("symbol")) ?? rows[0];
  return [
    h("div", { class: "bar" }, h("h1", null, "Does sentiment lead the price?")),
    chosen && panel(
      {
        title: `${chosen.symbol}: sentiment and the returns around it`,
        id: "lags",
        about: "Pearson's r, with its 95% interval",
      },
      h(Chart, {
        label: chosen.lags.map(({ lag, r }) => `lag ${lag}: ${signed(r)}`).join(", "),
        height: 280,
        data: chosen,
        option: (palette) => bars(chosen.lags, palette),
      }),
    ),
    panel(
      { title: "The next bar", id: "predictions", about: "As of the last batch run" },
      shown(asked, (reply) => listing(reply, chosen, route)),
    ),
  ];
}
