import { h } from "preact";
import { instant, price, share, whole } from "../../../../api/web/page/format.ts";
import { type Children, notice, panel } from "../../../../api/web/page/parts.ts";
import type { Route } from "../../../../api/web/page/route.ts";
import { column, table } from "../../../../api/web/page/table.ts";
import type { PricesReply, SectorsReply, TickersReply } from "../../replies.ts";
import { shown, useReply } from "../ask.ts";
import { Chart, type Option, type Palette } from "../chart.ts";
import { ALL_ROWS } from "../limits.ts";
import { gain, pickColumn, span, symbolOf } from "../market.ts";
import { startOf } from "../periods.ts";
import { coloursOf, fromFirstTrade, priceChart, volumeChart } from "./trading_charts.ts";
import type { ViewProps } from "./view.ts";

type Sector = SectorsReply["sectors"][number];
type Ticker = TickersReply["tickers"][number];

function sectorTable(reply: SectorsReply, route: Route): Children {
  const total = reply.sectors.reduce((sum, { volume }) => sum + volume, 0),
    colours = coloursOf(reply);
  const named = (
    sector: string,
  ): Children => [h("span", { style: { color: colours.get(sector) } }, "■ "), sector];
  return table<Sector>(reply.sectors, {
    label: "Volume by sector",
    noun: "sector",
    key: (row) => row.sector,
    route,
    name: "sectors",
    columns: [
      column("Sector", (row) => row.sector, named, { class: "name" }),
      column("Volume", (row) => row.volume, whole),
      column("Share", (row) => total > 0 ? row.volume / total : null, share),
    ],
  });
}

function tickerTable(tickers: Ticker[], chosen: string | undefined, route: Route): Children {
  return table<Ticker>(tickers, {
    label: "Recent prices",
    noun: "ticker",
    key: (row) => row.ticker,
    current: (row) => row.ticker === chosen,
    route,
    columns: [
      pickColumn("ticker", route, "prices"),
      { title: "Sector", class: "roomy left name", value: (row) => row.sector },
      column("Price", (row) => row.price, price),
      column("Day", (row) => row.price / row.open_price - 1, gain),
      column("Volume", (row) => row.volume, whole),
      column("Last trade", (row) => instant(row.created_at), (time) => time.slice(11), {
        class: "roomy",
      }),
    ],
  });
}

function chart<T>(
  label: string,
  data: T,
  option: (reply: T, palette: Palette) => Option,
): Children {
  return h(Chart, { label, height: 280, data, option: (palette) => option(data, palette) });
}

/** From the start of one minute to the end of another. */
function minutesFrom(times: readonly number[] = []): string | false {
  return times.length > 0 && span({ from: times[0]!, to: startOf("minute", times.at(-1)!, 1) });
}

export function Trading({ route }: ViewProps): Children {
  const volumes = useReply<SectorsReply>("sectors", {}, 500);
  const listed = useReply<TickersReply>("tickers", { limit: ALL_ROWS }, 500);
  const ticker = symbolOf(route, "ticker") ?? listed.reply?.tickers[0]?.ticker;
  const prices = useReply<PricesReply>(ticker && "prices", { ticker }, 500);
  const day = volumes.reply && `${instant(volumes.reply.day, "day")} UTC`;
  const isListed = listed.reply?.tickers.some((row) => row.ticker === ticker);
  return [
    h("h1", null, "Trading"),
    panel(
      { title: "Volume by sector", id: "sectors", size: "half", about: day },
      shown(volumes, (reply) => sectorTable(reply, route)),
    ),
    panel(
      {
        title: "Volume by minute",
        id: "minutes",
        size: "half",
        about: minutesFrom(volumes.reply && fromFirstTrade(volumes.reply).times),
      },
      shown(
        volumes,
        (reply) =>
          reply.times.length === 0
            ? notice("The minutes have expired.")
            : chart("Each sector's volume in each minute", reply, volumeChart),
      ),
    ),
    panel(
      { title: "Recent prices", id: "tickers", size: "half", about: day && `Traded on ${day}` },
      shown(listed, ({ tickers }) => tickerTable(tickers, ticker, route)),
    ),
    ticker && panel(
      {
        title: `${ticker}: each minute's last price`,
        id: "prices",
        size: "half",
        about: minutesFrom(prices.reply?.points.map((point) => point.created_at)),
      },
      shown(
        prices,
        (reply) =>
          reply.points.length > 0
            ? chart(`The price of ${ticker} in each of its last minutes`, reply, priceChart)
            : notice(
              isListed
                ? `The minutes of ${ticker} have expired.`
                : `No recent trade of ${ticker} is stored.`,
            ),
      ),
    ),
  ];
}
