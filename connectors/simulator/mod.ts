/**
 * Seeded sources of made-up tweets and prices for twelve made-up companies. Each company has a mood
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
import { type Clock, sleep } from "../../runtime/clock.ts";
import { WeirError } from "../../runtime/errors.ts";
import type { Source, Split } from "../../runtime/source.ts";
import {
  COMPANIES,
  LIVE,
  type Market,
  type SimulatedPrice,
  type SimulatedTweet,
  TRADING_WEEK,
} from "./market.ts";
import { pricesAt } from "./prices.ts";
import { tweetsAt } from "./tweets.ts";

export type { SimulatedPrice, SimulatedTweet } from "./market.ts";

/** Options of {@linkcode simulatedMarket}. */
export interface SimulatorOptions {
  /** A whole number. Defaults to 1. */
  seed?: number;
  /** Follow the clock without end, instead of replaying a week in March 2024 at full speed. */
  live?: boolean;
}

/** A market's two feeds, which are both in order of time, and what is planted in them. */
export interface SimulatedMarket {
  tweets: Source<SimulatedTweet>;
  prices: Source<SimulatedPrice>;
  /** The symbols whose sentiment leads their price. */
  leaders: readonly string[];
  /** The milliseconds that a mood lasts, and by which it leads. */
  step: number;
}

export function simulatedMarket(
  { seed = 1, live = false }: SimulatorOptions = {},
): SimulatedMarket {
  if (!Number.isInteger(seed)) throw new WeirError("The simulator's seed must be a whole number");
  const market: Market = { seed, ...live ? LIVE : TRADING_WEEK };
  return {
    tweets: feed<SimulatedTweet, null>(market, {
      name: "simulated tweets",
      first: null,
      at: (time) => [tweetsAt(market, time), null],
      // Tweets don't depend on earlier ones, so workers can share them.
      ticksASplit: 120,
    }),
    prices: feed(market, {
      name: "simulated prices",
      first: COMPANIES.map((company): number => company.price),
      at: (time, closes) => pricesAt(market, time, closes),
      ticksASplit: Infinity,
    }),
    leaders: COMPANIES.filter((company) => company.lead > 0).map((company) => company.symbol),
    step: market.step,
  };
}

interface Feed<T, S> {
  name: string;
  first: S;
  /** The records of the tick that starts at `time`, and the state after them. */
  at(time: number, state: S): [T[], S];
  ticksASplit: number;
}

interface Position<S> {
  time: number;
  end: number;
  /** How many of this tick's records have been read. */
  done: number;
  state: S;
}

/** No tick has more records, so a tick and an index make a position. */
const RECORDS_A_TICK = 1024;

function feed<T, S>(
  market: Market,
  { name, first, at, ticksASplit }: Feed<T, S>,
): Source<T, Position<S>> {
  const { seed, tick, span } = market;
  const untilOver = async (time: number, clock: Clock, signal: AbortSignal): Promise<void> => {
    if (!span && time + tick > clock.now()) await sleep(clock, time + tick - clock.now(), signal);
  };
  return {
    bounded: span !== undefined,
    inputs: () => [{ name, version: `seed ${seed}${span ? "" : ", live"}` }],
    splits(): Split<Position<S>>[] {
      const from = (time: number, end: number): Position<S> => ({
        time,
        end,
        done: 0,
        state: first,
      });
      if (!span) {
        return [{ input: 0, position: from(Math.floor(Date.now() / tick) * tick, Infinity) }];
      }
      const splits: Split<Position<S>>[] = [];
      for (let time = span.start, end; time < span.end; time = end) {
        end = Math.min(time + ticksASplit * tick, span.end);
        const position = from(time, end), size = (end - time) / tick;
        const times = { earliest: time, latest: end, disorder: 0 };
        splits.push({ input: 0, position, size, times });
      }
      return splits;
    },
    async *read({ time, end, done, state }, { batchSize, clock, signal }) {
      for (; time < end && !signal.aborted; time += tick) {
        await untilOver(time, clock, signal);
        const [all, after] = at(time, state);
        const firstPosition = (time - (span?.start ?? 0)) / tick * RECORDS_A_TICK + 1;
        do {
          const records = all.slice(done, done + batchSize);
          const positions = records.map((_, i) => firstPosition + done + i);
          done += records.length;
          yield done < all.length ? { records, positions, next: { time, end, done, state } } : {
            records,
            positions,
            next: { time: time + tick, end, done: 0, state: after },
            size: 1,
          };
        } while (done < all.length);
        done = 0;
        state = after;
      }
    },
  };
}
