/**
 * Seeded sources of made-up tweets, prices and trades for twelve made-up companies. Each company has a mood
 * that changes at every step and colours its tweets. For some of them, the mood also moves the next
 * step's price. The same options always give the same records.
 *
 * ```ts
 * import { simulatedMarket } from "@weir/flow/simulator";
 *
 * const { tweets, prices, leaders } = simulatedMarket({ seed: 7 });
 * ```
 *
 * @module
 */
import type { Source } from "../../runtime/contracts/source.ts";
import { feed } from "./feed.ts";
import {
  COMPANIES,
  LIVE,
  type Market,
  seedOf,
  type SimulatedPrice,
  type SimulatedTweet,
  type SimulatorOptions,
  TRADING_WEEK,
} from "./market.ts";
import { pricesAt } from "./prices.ts";
import { tweetsAt } from "./tweets.ts";

export type { SimulatedPrice, SimulatedTweet, SimulatorOptions } from "./market.ts";
export {
  type SimulatedProfile,
  type SimulatedTrade,
  type SimulatedTrading,
  simulatedTrading,
} from "./trades.ts";

/** A market's two feeds, which are both in order of time, and what is planted in them. */
export interface SimulatedMarket {
  /** About all companies, also while the market is closed. */
  tweets: Source<SimulatedTweet>;
  /** A bar for each company and tick, while the market is open. */
  prices: Source<SimulatedPrice>;
  /** The symbols whose sentiment leads their price. */
  leaders: readonly string[];
  /** The milliseconds that a mood lasts, and by which it leads. */
  step: number;
}

/** Tweets and prices of a week in March 2024, or with `live` from now on. */
export function simulatedMarket(options: SimulatorOptions = {}): SimulatedMarket {
  const market: Market = { seed: seedOf(options), ...options.live ? LIVE : TRADING_WEEK };
  const { seed, tick, span } = market, timing = { seed, tick, spanAt: span && (() => span) };
  return {
    tweets: feed<SimulatedTweet, null>({
      ...timing,
      name: "simulated tweets",
      first: null,
      at: (time) => [tweetsAt(market, time), null],
      // Tweets don't depend on earlier ones, so workers can share them.
      ticksASplit: 120,
    }),
    prices: feed({
      ...timing,
      name: "simulated prices",
      first: COMPANIES.map((company): number => company.price),
      at: (time, closes) => pricesAt(market, time, closes),
      ticksASplit: Infinity,
    }),
    leaders: COMPANIES.filter((company) => company.lead > 0).map((company) => company.symbol),
    step: market.step,
  };
}
