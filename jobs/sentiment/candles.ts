import { count, first, last, max, min, type Stream, sum } from "@weir/flow";
import {
  type OfPeriod,
  type PeriodOptions,
  PERIODS,
  type Results,
  resultsOf,
  rowsOf,
  together,
} from "./periods.ts";
import type { Price } from "./prices.ts";

export interface Candle extends OfPeriod, Omit<Price, "trade_timestamp" | "daily"> {}

export function candlesByPeriod(prices: Stream<Price>, { early }: PeriodOptions): Results<Candle> {
  return together(
    Object.entries(PERIODS).map(([period, windows]) => {
      const candles = prices.keyBy((price) => price.symbol).window(windows).aggregate(
        `candles/${period}`,
        {
          open: first((price) => price.open_price),
          high: max((price) => price.high_price),
          low: min((price) => price.low_price),
          close: last((price) => price.close_price),
          volume: sum((price) => price.volume),
          volumes: count((price) => price.volume !== null),
        },
        { early },
      );
      return rowsOf(resultsOf(candles, early), (candle) => ({
        symbol: candle.key,
        period,
        period_start: candle.start,
        open_price: candle.open,
        high_price: candle.high,
        low_price: candle.low,
        close_price: candle.close,
        volume: candle.volumes > 0 ? candle.volume : null,
      }));
    }),
  );
}
