import { Random } from "../../runtime/support/random.ts";
import type { Source } from "../../runtime/contracts/source.ts";
import { feed } from "./feed.ts";
import { COMPANIES, Purpose, seedOf, type SimulatorOptions } from "./market.ts";
import { toCents } from "./prices.ts";

/** A made-up trade. */
export interface SimulatedTrade {
  /** It follows from the time and the company. */
  id: number;
  /** The company's symbol. */
  ticker: string;
  /** Epoch milliseconds. */
  created_at: number;
  /** Of one share. */
  price: number;
  /** The price times the company's shares. */
  market_cap: number | null;
  /** In shares. */
  volume: number;
  /** One of five. */
  sector: string | null;
}

/** A made-up company. */
export interface SimulatedProfile {
  /** The company's symbol. */
  ticker: string;
  /** A made-up name. */
  company_name: string;
  /** One of five. */
  sector: string;
  /** How many there are in all. */
  shares: number;
}

/** A feed of trades, and the companies that they are in. */
export interface SimulatedTrading {
  /** One in ten lacks its sector and its market cap, as in real feeds. */
  trades: Source<SimulatedTrade>;
  /** The same trades without such gaps, as a list for each second. */
  messages: Source<SimulatedTrade[]>;
  /** One for each ticker. */
  profiles: readonly SimulatedProfile[];
}

const SECTORS = ["Technology", "Energy", "Consumer", "Industrials", "Health Care"];
const SECOND = 1000, HOUR = 3_600_000;
/** The periods of the waves that make a price, in seconds. */
const WAVES = [47, 310, 1900, 13_000];

const PROFILES = COMPANIES.map(({ symbol }, index): SimulatedProfile => ({
  ticker: symbol,
  company_name: `${symbol[0]}${symbol.slice(1).toLowerCase()} Inc.`,
  sector: SECTORS[index % SECTORS.length]!,
  shares: 50_000_000 * (1 + index * 7 % 40),
}));

/**
 * The trades of the last hour, or with `live` those from now on. A trade and its id follow from its
 * time, so ids go on rising after any restart.
 */
export function simulatedTrading(options: SimulatorOptions = {}): SimulatedTrading {
  const seed = seedOf(options);
  const source = <T>(recordsAt: (time: number) => T[]): Source<T> =>
    feed<T, null>({
      name: "simulated trades",
      seed,
      tick: SECOND,
      spanAt: options.live ? undefined : (now) => ({ start: now - HOUR, end: now }),
      first: null,
      at: (time) => [recordsAt(time), null],
      ticksASplit: 600,
    });
  return {
    profiles: PROFILES,
    trades: source((time) => tradesAt(seed, time, 0.1)),
    messages: source((time) => [tradesAt(seed, time, 0)]),
  };
}

function tradesAt(seed: number, time: number, gaps: number): SimulatedTrade[] {
  const second = time / SECOND, random = new Random(seed, Purpose.trades, time);
  return PROFILES.map(({ ticker, sector, shares }, company) => {
    const phases = new Random(seed, Purpose.trades, company);
    const swing = WAVES.reduce(
      (sum, period) =>
        sum + Math.sqrt(period) * Math.sin(2 * Math.PI * (second / period + phases.uniform())),
      random.normal(),
    );
    const price = toCents(COMPANIES[company]!.price * Math.exp(swing / 10_000));
    const complete = random.uniform() >= gaps;
    return {
      id: 100 * second + company,
      ticker,
      created_at: time,
      price,
      market_cap: complete ? Math.round(price * shares) : null,
      volume: Math.ceil(shares / 1e6 * Math.exp(random.normal())),
      sector: complete ? sector : null,
    };
  });
}
