/**
 * The JSON API, with the parameters that each route takes.
 *
 * @module
 */
import { type Handler, Hono } from "hono";
import { HTTPException } from "hono/http-exception";
import { z } from "zod";
import { LATEST_TWEETS } from "../sentiment/overview.ts";
import { tickerOf } from "../sentiment/symbols.ts";
import { quoted, reasonOf } from "../common/messages.ts";
import { ALL_ROWS } from "./page/limits.ts";
import { PERIODS, type Span, SPANS } from "./page/periods.ts";
import { TWEET_ORDERS, type TweetOrder } from "./page/tweet_order.ts";
import { backtest, equity } from "./queries/backtest.ts";
import { symbols } from "./queries/catalog.ts";
import { correlations, pairs } from "./queries/correlations.ts";
import { heatMap } from "./queries/heat_map.ts";
import { leadLag } from "./queries/lead_lag.ts";
import { alerts, history, mood, sectorMoods, trending } from "./queries/market.ts";
import { series } from "./queries/series.ts";
import { status } from "./queries/status.ts";
import { prices, sectors, tickers } from "./queries/trading.ts";
import { latestTweets, tweetsAbout } from "./queries/tweets.ts";
import type { Sources } from "./store.ts";

/** A parameter that `read` gives no value for is refused, and `expected` says why. */
function parameter<T>(expected: string, read: (text: string) => T | undefined): z.ZodType<T> {
  return z.string({ error: expected }).transform((text, context) => {
    const value = read(text);
    if (value === undefined) context.addIssue({ code: "custom", message: expected });
    return value as T;
  });
}

function whole(least: number, most: number): z.ZodType<number> {
  return parameter(
    `a whole number from ${least} to ${most}`,
    (text) => /^\d+$/.test(text) && +text >= least && +text <= most ? +text : undefined,
  );
}

function choice<const C extends string>(choices: readonly C[]): z.ZodType<C> {
  return parameter(`one of ${choices.join(", ")}`, (text) => choices.find((each) => each === text));
}

/** The years 0 to 9999. */
const [EARLIEST, LATEST] = [-62_167_219_200_000, 253_402_300_799_999];

function instantOf(text: string): number | undefined {
  // A short number is more likely a year or a date than a moment in 1970.
  if (/^(0|-?\d{9,})$/.test(text)) return +text >= EARLIEST && +text <= LATEST ? +text : undefined;
  const [, date, time = "T00:00", zone = "Z"] =
    /^(\d{4}-\d\d-\d\d)(T[\d:.]+)?(Z|[+ -][\d:]+)?$/.exec(text) ?? [];
  try {
    // In a query, a plus that wasn't escaped arrives as a space.
    return Temporal.Instant.from(date + time + zone.replace(" ", "+")).epochMilliseconds;
  } catch {
    return undefined;
  }
}

const time = parameter("epoch milliseconds, or a time such as 2015-01-27T14:30Z", instantOf)
  .optional();
const symbol = parameter(
  "a symbol of up to 200 characters",
  (text) => text.length <= 200 ? tickerOf(text) ?? undefined : undefined,
);
const limit = (usual: number, most: number): z.ZodType<number> => whole(1, most).default(usual);
const page = (usual: number, most = ALL_ROWS): Record<"offset" | "limit", z.ZodType<number>> => ({
  offset: whole(0, 1_000_000).default(0),
  limit: limit(usual, most),
});
const span = choice(Object.keys(SPANS) as Span[]).default("hour");
const bars = whole(5, 2000).default(500);

function refuse(message: string): never {
  throw new HTTPException(400, { message });
}

function checked<S extends z.ZodRawShape>(
  shape: S,
  given: URLSearchParams,
): z.output<z.ZodObject<S>> {
  for (const name of given.keys()) {
    if (!Object.hasOwn(shape, name)) {
      const known = Object.keys(shape).join(", ") || "none";
      refuse(`Unknown parameter ${quoted(name)}. This route takes: ${known}`);
    }
    if (given.getAll(name).length > 1) refuse(`${name} is given more than once`);
  }
  const result = z.object(shape).safeParse(Object.fromEntries(given));
  if (!result.success) {
    const { path: [name], message } = result.error.issues[0]!, text = given.get(String(name));
    const problem = text === null ? "is required" : `cannot be ${quoted(text)}`;
    refuse(`${String(name)} ${problem}: expected ${message}`);
  }
  const { from = -Infinity, to = Infinity } = result.data as { from?: number; to?: number };
  return from < to ? result.data : refuse("from must be before to");
}

export function apiOf(sources: Sources): Hono {
  const { market, trading } = sources;
  const answer = <S extends z.ZodRawShape, From>(
    from: From,
    shape: S,
    query: (from: From, parameters: z.output<z.ZodObject<S>>) => Promise<object>,
  ): Handler =>
  async (c) => {
    const parameters = checked(shape, new URL(c.req.url).searchParams);
    return c.json(
      await query(from, parameters).catch((cause) => {
        throw new HTTPException(503, { message: reasonOf(cause), cause });
      }),
    );
  };
  const prefix = parameter("the start of a symbol", (text) => tickerOf(text) ?? "").default("");
  const period = { period: choice(["hour", "day", "month", "year"]).default("day"), at: time };
  const range = { from: time, to: time };
  const order = {
    search: parameter("any text", (text) => text).default(""),
    sort: choice(Object.keys(TWEET_ORDERS) as TweetOrder[]).default("-time"),
  };
  const routes = {
    status: answer(sources, {}, status),
    symbols: answer(market, { prefix, ...page(1000, 10_000) }, symbols),
    mood: answer(market, { span }, mood),
    trending: answer(market, {}, trending),
    heatmap: answer(market, { span, limit: limit(12, 50) }, heatMap),
    alerts: answer(market, { ...range, ...page(20) }, alerts),
    latest: answer(market, { limit: limit(LATEST_TWEETS, LATEST_TWEETS) }, latestTweets),
    history: answer(market, { ...period, ...page(20) }, history),
    "sector-moods": answer(market, period, sectorMoods),
    series: answer(
      market,
      { symbol, period: choice(PERIODS).optional(), ...range, limit: limit(1000, 5000) },
      series,
    ),
    tweets: answer(sources, { symbol, ...range, bar: time, ...order, ...page(50) }, tweetsAbout),
    correlations: answer(market, { bars, ...page(100) }, correlations),
    pairs: answer(market, { symbol, bars }, pairs),
    "lead-lag": answer(market, page(100), leadLag),
    backtest: answer(market, page(100), backtest),
    equity: answer(market, { symbol: symbol.optional() }, equity),
    sectors: answer(trading, {}, sectors),
    tickers: answer(trading, page(50), tickers),
    prices: answer(trading, { ticker: symbol, limit: limit(120, 5000) }, prices),
  };
  const api = new Hono().basePath("/api");
  for (const [name, handler] of Object.entries(routes)) api.get(`/${name}`, handler);
  return api.get("/", (c) => c.json({ routes: [...Object.keys(routes), "events"] }));
}
