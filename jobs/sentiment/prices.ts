import { type Source, type TimeOptions, timeParser } from "@weir/flow";
import { files } from "@weir/flow/files";
import { fieldsOf, invalid, optionalNumber, optionalText, timeField } from "./fields.ts";
import { tickerOf } from "./symbols.ts";

export interface Price {
  symbol: string;
  /** Epoch milliseconds. */
  trade_timestamp: number;
  open_price: number;
  high_price: number;
  low_price: number;
  close_price: number;
  volume: number | null;
  /** Whether it is a day's bar, as one with a date alone is. */
  daily?: boolean;
}

export function priceFiles(paths: readonly string[], times: TimeOptions): Source<Price> {
  const parse = timeParser(times);
  return files(paths, (row) => priceOf(row, parse), {
    headings: {
      symbol: ["ticker"],
      trade_timestamp: ["datetime", "timestamp", "date"],
      open_price: ["open"],
      high_price: ["high"],
      low_price: ["low"],
      close_price: ["close", "price"],
      volume: [],
      // A time of day in its own column would otherwise go unnoticed.
      time_of_day: ["time"],
    },
    required: ["symbol", "trade_timestamp", "close_price"],
    quickTime: { field: "trade_timestamp", parse },
  });
}

export function priceOf(row: unknown, parseTime: (text: string) => number): Price {
  const fields = fieldsOf(row);
  const symbol = tickerOf(optionalText("symbol", fields.symbol));
  if (symbol === null) throw invalid("symbol", null, "text");
  const { trade_timestamp: stamp, time_of_day } = fields;
  const time = isDate(stamp) && time_of_day ? `${stamp} ${time_of_day}` : stamp;
  const close = positive("close_price", fields.close_price ?? fields.price);
  if (close === null) throw invalid("close_price", null, "a number");
  const volume = optionalNumber("volume", fields.volume);
  if (volume !== null && !(volume >= 0 && volume <= Number.MAX_SAFE_INTEGER)) {
    throw invalid("volume", volume, "a count of shares");
  }
  return {
    symbol,
    trade_timestamp: timeField("trade_timestamp", time, parseTime),
    open_price: positive("open_price", fields.open_price) ?? close,
    high_price: positive("high_price", fields.high_price) ?? close,
    low_price: positive("low_price", fields.low_price) ?? close,
    close_price: close,
    volume: volume === null ? null : Math.round(volume),
    daily: isDate(time) || fields.daily === true,
  };
}

function isDate(value: unknown): boolean {
  return typeof value === "string" && value.trim().length === "2021-03-15".length;
}

function positive(name: string, value: unknown): number | null {
  const price = optionalNumber(name, value);
  if (price === null || price > 0) return price;
  throw invalid(name, value, "above zero");
}
