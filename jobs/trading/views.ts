import { first, last, type Stream, sum, tumbling } from "@weir/flow";
import type { Mode } from "../common/feeds.ts";
import type { ServingStore } from "../common/serving_store.ts";
import type { FullTrade } from "./records.ts";
import { TRADING } from "./serving.ts";

/** Writes what the dashboard shows: volume by sector, and prices by ticker. */
export function writeViews(
  trades: Stream<FullTrade>,
  store: ServingStore,
  { early, simulated }: Mode,
): void {
  const volume = sum((trade: FullTrade) => Number(trade.volume));
  const latest = last((trade: FullTrade) => trade);
  const [minutes, days] = ([["minute", "1m"], ["day", "1d"]] as const).map(([period, length]) =>
    trades.keyBy((trade) => trade.sector).window(tumbling(length))
      .aggregate(`volumes/${period}`, { volume }, { early })
      .updates.map(({ key, start, volume }) => ({
        period,
        period_start: start,
        sector: key,
        volume,
      }))
  );
  minutes!.union(days!).write("serving/sector_volumes", store.sink(TRADING.volumes));

  const byTicker = trades.keyBy((trade) => trade.ticker);
  byTicker.window(tumbling("1m")).aggregate("prices", { latest }, { early })
    .updates.map(({ start, latest }) => ({ ...latest, minute: start }))
    .write("serving/ticker_prices", store.sink(TRADING.prices));
  byTicker.window(tumbling("1d"))
    .aggregate("latest", { latest, volume, open_price: first((trade) => trade.price) }, { early })
    .updates.map(({ start: day, latest, volume, open_price }) => ({
      ...latest,
      day,
      volume,
      open_price,
      simulated,
    }))
    .write("serving/latest_trades", store.sink(TRADING.latest));
}
