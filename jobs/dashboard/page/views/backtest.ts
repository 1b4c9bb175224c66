import { h } from "preact";
import { change, instant, share, whole } from "../../../../api/web/page/format.ts";
import { type Children, fine, notice, panel } from "../../../../api/web/page/parts.ts";
import type { Route } from "../../../../api/web/page/route.ts";
import { column, table } from "../../../../api/web/page/table.ts";
import type { BacktestReply, BacktestTotal, EquityReply } from "../../replies.ts";
import { shown, useReply } from "../ask.ts";
import { axis, Chart, colourKey, type Option, type Palette } from "../chart.ts";
import { ALL_ROWS } from "../limits.ts";
import { gain, pickColumn, symbolOf } from "../market.ts";
import { lackOf, noBatchResults } from "../missing.ts";
import { answer, barText, BY_CHANCE } from "./estimates.ts";
import type { ViewProps } from "./view.ts";

const LINES = [
  { field: "rule_return", label: "The rule", tone: "accent" },
  { field: "hold_return", label: "Buy and hold", tone: "warn" },
  { field: "shuffled_return", label: "Shuffled signals", tone: "flat" },
] as const;

function answerOf(
  { rule_return, hold_return, shuffled_return, shuffled_as_good, trades }: BacktestTotal,
): Children {
  if (trades === 0) return answer("The rule never traded.", "No bar was bullish.");
  const short = shuffled_as_good >= BY_CHANCE
    ? "No better than chance."
    : `Better than chance, ${rule_return > hold_return ? "and" : "but no"} better than holding.`;
  return answer(
    short,
    `The rule returned ${change(rule_return)}, and buying and holding ${change(hold_return)}. ` +
      `Shuffled signals returned ${change(shuffled_return)} on average, and ${
        share(shuffled_as_good)
      } ` +
      "of the shuffles did at least as well as the rule.",
  );
}

function curves({ points }: EquityReply, palette: Palette): Option {
  return {
    grid: { left: 8, right: 16, top: 10, bottom: 24 },
    tooltip: {
      trigger: "axis",
      formatter([{ dataIndex }]: [{ dataIndex: number }]): string {
        const point = points[dataIndex]!;
        const lines = LINES.map(({ field, label }) => `${label} ${change(point[field])}`);
        return [instant(point.bar_time), ...lines].join("\n");
      },
    },
    xAxis: axis(palette, { day: "{MMM} {d}" }, { type: "time", splitLine: { show: false } }),
    yAxis: axis(palette, change),
    series: LINES.map(({ field, tone }) => ({
      type: "line",
      color: palette[tone],
      showSymbol: points.length < 10,
      data: points.map((point) => [point.bar_time, point[field]]),
    })),
  };
}

function Equity({ symbol, route }: { symbol: string | undefined; route: Route }): Children {
  const chart = (reply: EquityReply): Children => {
    const last = reply.points.at(-1);
    return !last ? notice(`No backtest for ${symbol}.`) : [
      h(Chart, {
        label: LINES.map(({ field, label }) => `${label} ends at ${change(last[field])}`).join(
          ". ",
        ),
        height: 320,
        data: reply,
        option: (palette) => curves(reply, palette),
      }),
      colourKey(Object.fromEntries(LINES.map(({ label, tone }) => [label, tone]))),
    ];
  };
  const asked = useReply<EquityReply>("equity", { symbol }, 2000),
    points = asked.reply?.points ?? [];
  const [from, to] = [points[0], points.at(-1)].map((point) =>
    instant(point?.bar_time ?? null, "minute")
  );
  const about = [
    points.length > 0 && `${from} to ${to} UTC `,
    symbol && h("button", { onClick: () => route.set({ symbol: null }) }, "Show all"),
  ];
  return panel(
    { title: `${symbol ?? "All symbols"}: the return so far`, id: "equity", about },
    shown(asked, chart),
  );
}

function listing(
  { symbols, cost_bps }: BacktestReply,
  chosen: string | undefined,
  route: Route,
): Children {
  return [
    fine(
      "The rule holds a symbol from the close of a bullish bar to the next close, and pays " +
        `${cost_bps} basis points a trade. By chance alone, one symbol in twenty beats 95% of its shuffles.`,
    ),
    table<BacktestTotal>(symbols, {
      label: "Backtest",
      noun: "symbol",
      key: (row) => row.symbol,
      current: (row) => row.symbol === chosen,
      route,
      columns: [
        pickColumn("symbol", route, "equity"),
        column("Rule", (row) => row.rule_return, gain),
        column("Hold", (row) => row.hold_return, gain),
        column("Shuffled", (row) => row.shuffled_return, gain, { class: "roomy" }),
        column("Shuffles as good", (row) => row.shuffled_as_good, share),
        column("Trades", (row) => row.trades, whole, { class: "roomy" }),
        column("Bars", (row) => row.bars, whole, { class: "roomy" }),
      ],
    }),
  ];
}

export function Backtest({ route, status }: ViewProps): Children {
  const asked = useReply<BacktestReply>("backtest", { limit: ALL_ROWS }, 2000),
    symbol = symbolOf(route);
  const content = (reply: BacktestReply): Children => {
    const { portfolio, bar } = reply;
    const lack = portfolio ? lackOf(status, "tweets") : noBatchResults(status);
    if (lack) return panel({ title: "No backtest", id: "backtest" }, lack);
    const about = `As of the last batch run.${barText(bar)}`;
    return [
      panel(
        { title: "With the same stake in each symbol", id: "answer", about },
        answerOf(portfolio!),
      ),
      h(Equity, { symbol, route }),
      panel({ title: "Each symbol", id: "backtest" }, listing(reply, symbol, route)),
    ];
  };
  return [h("h1", null, "Would trading on sentiment have paid?"), shown(asked, content)];
}
