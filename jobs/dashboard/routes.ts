/**
 * The JSON API, with the parameters that each route takes.
 *
 * @module
 */
import { type Handler, Hono } from "hono";
import { HTTPException } from "hono/http-exception";
import { z } from "zod";
import type { TableReader } from "@weir/flow";
import { LATEST_TWEETS } from "../sentiment/overview.ts";
import { tickerOf } from "../sentiment/symbols.ts";
import { quoted, reasonOf } from "../common/messages.ts";
import { PERIODS, type Span, SPANS } from "./page/periods.ts";
import { status, symbols } from "./queries/catalog.ts";
import { correlations, pairs } from "./queries/correlations.ts";
import { leadLag } from "./queries/lead_lag.ts";
import { alerts, heatMap, history, mood, trending } from "./queries/market.ts";
import { series } from "./queries/series.ts";
import { prices, sectors, tickers } from "./queries/trading.ts";
import { latestTweets, tweetsAbout } from "./queries/tweets.ts";
import type { Stores } from "./store.ts";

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
const offset = whole(0, 1_000_000).default(0);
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

export function apiOf(stores: Stores, lake: string | undefined): Hono {
  const answer = <S extends z.ZodRawShape>(
    shape: S,
    query: (store: TableReader, parameters: z.output<z.ZodObject<S>>) => Promise<object>,
    store = stores.market,
  ): Handler =>
  async (c) => {
    const parameters = checked(shape, new URL(c.req.url).searchParams);
    return c.json(
      await query(store, parameters).catch((cause) => {
        throw new HTTPException(503, { message: reasonOf(cause), cause });
      }),
    );
  };
  const prefix = parameter("the start of a symbol", (text) => tickerOf(text) ?? "").default("");
  const longer = choice(["hour", "day", "month", "year"]).default("day");
  const routes = {
    status: answer({}, () => status(stores)),
    symbols: answer({ prefix, offset, limit: limit(1000, 10_000) }, symbols),
    mood: answer({ span }, mood),
    trending: answer({}, trending),
    heatmap: answer({ span, limit: limit(12, 50) }, heatMap),
    alerts: answer({ from: time, to: time, limit: limit(20, 1000) }, alerts),
    latest: answer({ limit: limit(LATEST_TWEETS, LATEST_TWEETS) }, latestTweets),
    history: answer({ period: longer, at: time, limit: limit(20, 1000) }, history),
    series: answer(
      {
        symbol,
        period: choice(PERIODS).optional(),
        from: time,
        to: time,
        limit: limit(1000, 5000),
      },
      series,
    ),
    tweets: answer(
      { symbol, from: time, to: time, limit: limit(50, 200) },
      (store, parameters) => tweetsAbout(store, lake, parameters),
    ),
    correlations: answer({ bars, offset, limit: limit(100, 200) }, correlations),
    pairs: answer({ symbol, bars }, pairs),
    "lead-lag": answer({ offset, limit: limit(100, 200) }, leadLag),
    sectors: answer({}, sectors, stores.trading),
    tickers: answer({ limit: limit(50, 1000) }, tickers, stores.trading),
    prices: answer({ ticker: symbol, limit: limit(120, 5000) }, prices, stores.trading),
  };
  const api = new Hono().basePath("/api");
  for (const [name, handler] of Object.entries(routes)) api.get(`/${name}`, handler);
  return api.get("/", (c) => c.json({ routes: [...Object.keys(routes), "events"] }));
}
