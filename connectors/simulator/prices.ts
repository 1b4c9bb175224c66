import { Random } from "../../runtime/support/random.ts";
import { COMPANIES, isOpen, type Market, moodAt, Purpose, type SimulatedPrice } from "./market.ts";

/** The standard deviation of a step's return. */
const VOLATILITY = 0.008;

/** Each company's bar for the tick that starts at `time`, and the closes that the next one opens at. */
export function pricesAt(
  market: Market,
  time: number,
  closes: number[],
): [SimulatedPrice[], number[]] {
  if (!isOpen(market, time)) return [[], closes];
  const ticks = market.step / market.tick;
  const bars = COMPANIES.map(({ symbol, lead }, company): SimulatedPrice => {
    const random = new Random(market.seed, Purpose.prices, company, time);
    const drift = lead * moodAt(market, company, time - market.step) / ticks;
    const noise = Math.sqrt((1 - lead * lead) / ticks) * random.normal();
    const open = closes[company]!;
    const close = Math.max(0.01, toCents(open * Math.exp(VOLATILITY * (drift + noise))));
    const wick = (): number => 1 + VOLATILITY / ticks * random.uniform();
    return {
      symbol,
      trade_timestamp: time + market.tick - 1,
      open_price: open,
      high_price: toCents(Math.max(open, close) * wick()),
      low_price: toCents(Math.min(open, close) / wick()),
      close_price: close,
      volume: Math.round(4000 * Math.exp(random.normal() / 2)),
    };
  });
  return [bars, bars.map((bar) => bar.close_price)];
}

export function toCents(price: number): number {
  return Math.round(price * 100) / 100;
}
