import type { Field, UnnamedColumn } from "@weir/flow/files";
import { tickerInName } from "./file_names.ts";
import { names, notInFuture } from "../common/fields.ts";
import { TICKER, tickerOf } from "./symbols.ts";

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

/** What brokers, exchanges and APIs call the parts of a price. `symbol` is for files that have none. */
export function priceFields(symbol?: string): Record<string, Field> {
  const number = (list: string): Field => ({ type: "number", names: names(list) });
  return {
    symbol: {
      required: true,
      names: names(
        "ticker, ticker symbol, stock symbol, stock ticker, trading symbol, sym, tic, ric",
      ),
      label: {
        pattern: TICKER,
        names: names(
          "stock, stock name, stock code, code, instrument, security, name, company, s, T",
        ),
      },
      fallback(file) {
        if (symbol) return { value: symbol, from: "--symbol" };
        const value = tickerInName(file);
        return value ? { value, from: "the file's name" } : { fix: "Pass --symbol" };
      },
    },
    trade_timestamp: {
      type: "time",
      required: true,
      eventTime: true,
      dateFlag: "daily",
      names: names(
        "trade datetime, trade date, trading date, trading day, trade time, price date, quote date, " +
          "datetime, timestamp, date, time, close time, open time, t",
      ),
    },
    open_price: number(
      "open, opening price, opening, price open, px open, eröffnung, eröffn, erster, ouverture, ouv, apertura, o",
    ),
    high_price: number(
      "high, highest price, day high, price high, px high, hoch, plus haut, máximo, h",
    ),
    low_price: number("low, lowest price, day low, price low, px low, tief, plus bas, mínimo, l"),
    close_price: {
      ...number(
        "close, closing price, closing, price close, close/last, last, last price, last trade, last sale, " +
          "px last, ltp, trade price, price, schlusskurs, schluss, zuletzt, clôture, dernier, cierre, último, c, adj close, adjusted close, adjusted",
      ),
      required: true,
    },
    volume: {
      ...number(
        "vol, total volume, trade volume, traded volume, shares traded, total traded quantity, " +
          "quantity, qty, size, px volume, volumen, v",
      ),
      counts: true,
    },
  };
}

/** In a table without a header, the numbers must be a close alone, or in the usual order of a bar. */
export function unnamedPrice(
  columns: readonly UnnamedColumn[],
): Record<string, UnnamedColumn | undefined> {
  const symbols = columns.filter(({ texts, numbers }) =>
    !numbers && texts.every((text) => TICKER.test(text))
  );
  const symbol = symbols.find(({ texts }) => texts[0]!.length > 1) ?? symbols[0];
  const numeric = columns.filter(({ numbers }) => numbers);
  const isCount = (column?: UnnamedColumn): boolean =>
    Boolean(column?.numbers?.every((each) => !(each % 1)));
  const [first, second] = numeric;
  if (numeric.length === 1) return { symbol, close_price: first };
  if (numeric.length === 2 && !isCount(first) && isCount(second)) {
    return { symbol, close_price: first, volume: second };
  }
  const [open_price, high_price, low_price, close_price, ...rest] = numeric;
  const inRange = close_price?.numbers?.filter((close, i) => {
    const [open, high, low] = [open_price, high_price, low_price].map((column) =>
      column!.numbers![i]!
    );
    return !(high! < Math.max(open!, close) || low! > Math.min(open!, close));
  });
  if (!inRange || inRange.length < 0.95 * close_price!.texts.length) return { symbol };
  // An adjusted close may stand before the volume.
  const isPrice = ({ numbers }: UnnamedColumn): boolean =>
    numbers!.every((each, i) => !(Math.abs(each / close_price!.numbers![i]! - 1) > 0.1));
  const volume = rest.length === 1
    ? rest[0]
    : rest.slice(0, 2).find((each) => isCount(each) && !isPrice(each));
  return {
    symbol,
    open_price,
    high_price,
    low_price,
    close_price,
    volume: volume && !isPrice(volume) ? volume : undefined,
  };
}

/** A row with the {@linkcode priceFields}. */
type PriceRow = Pick<Price, "symbol" | "trade_timestamp" | "close_price"> & Partial<Price>;

export function priceOf(row: unknown): Price {
  const fields = row as PriceRow, { volume = null } = fields;
  const symbol = tickerOf(fields.symbol), close = positive("close_price", fields.close_price);
  if (symbol === null) throw new Error("symbol is missing");
  if (volume !== null && !(volume >= 0 && volume <= Number.MAX_SAFE_INTEGER)) {
    throw new Error(`volume must be a count of shares, but is ${volume}`);
  }
  return {
    symbol,
    trade_timestamp: notInFuture("trade_timestamp", fields.trade_timestamp),
    open_price: positive("open_price", fields.open_price ?? close),
    high_price: positive("high_price", fields.high_price ?? close),
    low_price: positive("low_price", fields.low_price ?? close),
    close_price: close,
    volume: volume === null ? null : Math.round(volume),
    daily: fields.daily === true,
  };
}

function positive(name: string, price: number): number {
  if (price > 0) return price;
  throw new Error(`${name} must be above zero, but is ${price}`);
}
