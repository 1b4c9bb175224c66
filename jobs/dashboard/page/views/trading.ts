import { h } from "preact";
import { brief, change, instant, price, share, whole } from "../../../../api/web/page/format.ts";
import { type Children, notice, panel, toned } from "../../../../api/web/page/parts.ts";
import type { Route } from "../../../../api/web/page/route.ts";
import { table } from "../../../../api/web/page/table.ts";
import type { PricesReply, SectorsReply, TickersReply } from "../../replies.ts";
import { shown, useReply } from "../ask.ts";
import { axis, Chart, type Option, type Palette } from "../chart.ts";
import type { ViewProps } from "./view.ts";

type Ticker = TickersReply["tickers"][number];

/** They can be told apart on both themes. Further sectors share the last. */
const COLOURS = [
  "#4e86d8",
  "#e39a3b",
  "#45a58c",
  "#b56fc4",
  "#d9666a",
  "#8fa83d",
  "#53b6d6",
  "#8b93a1",
];

function colourOf(rank: number): string {
  return COLOURS[Math.min(rank, COLOURS.length - 1)]!;
}

function clock(time: number): string {
  return instant(time, "minute").slice(11);
}

function sectorTable({ sectors }: SectorsReply): Children {
  const total = sectors.reduce((sum, { volume }) => sum + volume, 0);
  return table(sectors, {
    label: "Volume by sector",
    key: (row) => row.sector,
    columns: [
      {
        title: "Sector",
        cell: (
          row,
        ) => [h("span", { style: { color: colourOf(sectors.indexOf(row)) } }, "■ "), row.sector],
      },
      { title: "Volume", cell: (row) => whole(row.volume) },
      { title: "Share", cell: (row) => share(total > 0 ? row.volume / total : null) },
    ],
  });
}

function stacked({ times, sectors }: SectorsReply, palette: Palette): Option {
  const totalAt = (index: number): number =>
    sectors.reduce((sum, each) => sum + each.minutes[index]!, 0);
  return {
    grid: { left: 8, right: 12, top: 10, bottom: 8 },
    tooltip: {
      trigger: "axis",
      formatter: ([{ dataIndex }]: [{ dataIndex: number }]) =>
        `${instant(times[dataIndex]!, "minute")}\n${whole(totalAt(dataIndex))} shares`,
    },
    xAxis: axis(palette, undefined, { data: times.map(clock) }),
    yAxis: axis(palette, brief),
    series: sectors.map(({ minutes }, rank) => ({
      type: "bar",
      stack: "all",
      color: colourOf(rank),
      data: minutes,
    })),
  };
}

function line({ points }: PricesReply, palette: Palette): Option {
  return {
    grid: { left: 8, right: 12, top: 10, bottom: 8 },
    tooltip: {
      trigger: "axis",
      formatter: ([{ value }]: [{ value: [number, number] }]) =>
        `${instant(value[0])}\n${price(value[1])}`,
    },
    xAxis: axis(palette, clock, { type: "time", minInterval: 60_000, splitLine: { show: false } }),
    yAxis: axis(palette, price, { scale: true }),
    series: [{
      type: "line",
      color: palette.accent,
      showSymbol: points.length < 10,
      data: points.map((point) => [point.created_at, point.price]),
    }],
  };
}

function tickerTable(tickers: Ticker[], chosen: string | undefined, route: Route): Children {
  const move = (row: Ticker): number => row.price / row.open_price - 1;
  return table(tickers, {
    label: "Recent prices",
    key: (row) => row.ticker,
    current: (row) => row.ticker === chosen,
    route,
    columns: [
      {
        title: "Ticker",
        cell: ({ ticker }) =>
          h("button", { class: "symbol", onClick: () => route.set({ ticker }) }, ticker),
        sort: ["ticker", (row) => row.ticker],
      },
      {
        title: "Sector",
        class: "roomy left",
        cell: (row) => row.sector,
        sort: ["sector", (row) => row.sector],
      },
      { title: "Price", cell: (row) => price(row.price), sort: ["price", (row) => row.price] },
      {
        title: "Day",
        cell: (row) =>
          toned(move(row) > 0 ? "good" : move(row) < 0 ? "bad" : "muted", change(move(row))),
        sort: ["day", move],
      },
      { title: "Volume", cell: (row) => whole(row.volume), sort: ["volume", (row) => row.volume] },
      { title: "Last trade", class: "roomy", cell: (row) => instant(row.created_at).slice(11) },
    ],
  });
}

export function Trading({ route }: ViewProps): Children {
  const volumes = useReply<SectorsReply>("sectors", {}, 500);
  const listed = useReply<TickersReply>("tickers", {}, 500);
  const ticker = route.get("ticker") ?? listed.reply?.tickers[0]?.ticker;
  const prices = useReply<PricesReply>(ticker && "prices", { ticker }, 500);
  const day = volumes.reply?.day;
  if (day === null) {
    return panel(
      { title: "No trades yet", id: "empty" },
      notice(
        "This page shows what the trading job writes. To try it, run\n",
        h("code", null, "deno task job:trading"),
      ),
    );
  }
  const chart =
    <T>(label: string, option: (reply: T, palette: Palette) => Option) => (data: T): Children =>
      h(Chart, { label, height: 280, data, option: (palette) => option(data, palette) });
  return [
    h("div", { class: "bar" }, h("h1", null, "Trading")),
    panel(
      {
        title: "Volume by sector",
        id: "sectors",
        size: "half",
        about: day !== undefined && `${instant(day, "day")} UTC`,
      },
      shown(volumes, sectorTable),
    ),
    panel(
      { title: "Volume by minute", id: "minutes", size: "half", about: "The last hour" },
      shown(volumes, chart("Each sector's volume in each minute of the last hour", stacked)),
    ),
    panel(
      { title: "Recent prices", id: "tickers", size: "half", about: "The most traded first" },
      shown(listed, ({ tickers }) => tickerTable(tickers, ticker, route)),
    ),
    ticker && panel(
      { title: `${ticker}: price`, id: "prices", size: "half", about: "Each minute's last" },
      shown(prices, chart(`The price of ${ticker} in each of its last minutes`, line)),
    ),
  ];
}
