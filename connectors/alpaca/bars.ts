/**
 * Follows minute bars. The stream can't resume, so each connection first fetches what was missed.
 *
 * @module
 */
import type { ReadContext } from "../../runtime/contracts/source.ts";
import { sleep } from "../../runtime/time/clock.ts";
import type { Connection } from "../websocket/connection.ts";
import { type Api, fetchJson, Unavailable } from "../websocket/rest.ts";
import { span, type WebSocketUpdate } from "../websocket/source.ts";
import type { Keys } from "./keys.ts";
import { type Bar, subscribe } from "./stream.ts";

/** Its times are in epoch milliseconds. */
export interface Cursor {
  /** Where the job started. */
  since: number;
  /** All bars that start earlier have been read. */
  from: number;
  /** Where a finite job ends. */
  until?: number;
  /** The start of each symbol's last bar. */
  last: Readonly<Record<string, number>>;
}

export interface Subscription {
  symbols: readonly string[];
  feed: string;
  keys: Keys;
  api: Api;
}

interface Page {
  bars: Record<string, Omit<Bar, "S">[]> | null;
  next_page_token?: string | null;
}

export const MINUTE = 60_000;
const PAGE = 10_000;
/** A bar that the stream has just sent takes a moment to reach the history. */
const LAG_MILLISECONDS = 5000;

export async function* followBars(
  connection: Connection,
  subscription: Subscription,
  cursor: Cursor,
  context: ReadContext,
): AsyncGenerator<WebSocketUpdate<Cursor>> {
  const { symbols, keys } = subscription, { clock, signal, warn } = context;
  const { since, until = Infinity } = cursor;
  const update = (bars: Bar[], complete = -Infinity): WebSocketUpdate<Cursor> => {
    const last = { ...cursor.last }, rows: unknown[] = [];
    for (const bar of bars) {
      const time = Date.parse(bar.t);
      if (time < since || time <= last[bar.S]! || time + MINUTE > until) continue;
      rows.push(rowOf(bar));
      // A time that is unreadable or far ahead must not hide the bars after it.
      if (!(time <= clock.now() + 5 * MINUTE)) continue;
      last[bar.S] = time;
      // Other symbols' bars of this minute and the last may still be on their way.
      complete = Math.max(complete, time - MINUTE);
    }
    cursor = { ...cursor, last, from: Math.max(cursor.from, complete) };
    return { rows, cursor };
  };

  // Subscribing first leaves no moment that neither the history nor the stream covers.
  const stream = subscribe(connection, symbols, keys, context), early = (await stream.next()).value;
  const now = clock.now(), minute = now - now % MINUTE, end = Math.min(minute, until);
  if (cursor.from < end) await sleep(clock, Math.max(0, minute + LAG_MILLISECONDS - now), signal);
  // The history comes by symbol, so it is fetched in spans that can be sorted by time.
  const step = MINUTE * Math.ceil(PAGE / symbols.length);
  for (let start = cursor.from; start < end; start += step) {
    // The last has no end, in case the clock is behind Alpaca's.
    const stop = start + step < end ? start + step : undefined;
    try {
      const bars = await history(subscription, start, stop ?? cursor.until, context);
      // A minute that isn't over is left to the stream.
      const whole = bars.filter(({ t }) => !(Date.parse(t) + MINUTE > now + LAG_MILLISECONDS));
      yield update(whole, Math.min(stop ?? end, end - MINUTE));
    } catch (error) {
      if (!(error instanceof Unavailable)) throw error;
      warn(`Missed any bars of ${symbols.join(", ")} ${span(start, end)}: ${error.message}`);
      yield update([], end - MINUTE);
      break;
    }
  }
  if (until < Infinity) return;
  yield update(early);
  for await (const bars of stream) yield { ...update(bars), caughtUp: connection.quiet };
}

/** The bars that start in a span, oldest first. */
async function history(
  { api, symbols, feed }: Subscription,
  start: number,
  stop: number | undefined,
  context: ReadContext,
): Promise<Bar[]> {
  const query = {
    symbols: symbols.join(),
    feed,
    timeframe: "1Min",
    limit: PAGE,
    start: new Date(start).toISOString(),
    // The API's end is inclusive.
    end: stop === undefined ? undefined : new Date(stop - 1).toISOString(),
  };
  const bars: Bar[] = [];
  let token: string | undefined;
  do {
    const page = await fetchJson(api, { ...query, page_token: token }, isPage, context);
    for (const [S, list] of Object.entries(page.bars ?? {})) {
      for (const bar of list) bars.push({ ...bar, S });
    }
    token = page.next_page_token ?? undefined;
  } while (token);
  return bars.sort((a, b) => Date.parse(a.t) - Date.parse(b.t));
}

function isPage(reply: unknown): reply is Page {
  const bars = (reply as Page | undefined)?.bars;
  return typeof bars === "object" && Object.values(bars ?? {}).every(Array.isArray);
}

function rowOf({ S, t, o, h, l, c, v }: Bar): unknown {
  return { symbol: S, time: t, open: o, high: h, low: l, close: c, volume: v };
}
