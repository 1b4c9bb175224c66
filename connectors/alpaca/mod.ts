/**
 * A source of live minute bars of US stocks, from Alpaca. It needs an account's free keys.
 *
 * @module
 */
import type { Source } from "../../runtime/contracts/source.ts";
import type { Schema } from "../common/schema.ts";
import { ServiceAddress, type ServiceForm } from "../websocket/address.ts";
import { checkBounds } from "../websocket/bounds.ts";
import { type Feed, feedSource } from "../websocket/source.ts";
import { type Cursor, followBars, MINUTE, type Subscription } from "./bars.ts";
import { keysOf } from "./keys.ts";
import { subscribe } from "./stream.ts";

/** Options of {@linkcode fromAlpaca}. */
export interface AlpacaSourceOptions {
  /** Where a new job starts. Defaults to `"latest"`. */
  start?: "latest" | Date;
  /** `"end"` reads up to the time at which the job first started, and ends. */
  until?: "end";
}

const FORM: ServiceForm = {
  scheme: "alpaca",
  example: "alpaca://AAPL,BRK.B",
  settings: ["feed", "rest"],
  server: "wss://stream.data.alpaca.markets",
  login: true,
};
const REST = "https://data.alpaca.markets";

/**
 * Reads the minute bars of some stocks, each once, with the keys in `APCA_API_KEY_ID` and
 * `APCA_API_SECRET_KEY`. Bars from while the job was away are fetched. The schema gets `symbol`,
 * `time`, which is the minute's start, `open`, `high`, `low`, `close` and `volume`.
 *
 * ```ts
 * import { z } from "@weir/flow";
 * import { fromAlpaca } from "@weir/flow/alpaca";
 *
 * const Bar = z.object({ symbol: z.string(), time: z.coerce.date(), close: z.number() });
 * const bars = fromAlpaca("alpaca://AAPL,MSFT", Bar);
 * ```
 */
export function fromAlpaca<T>(
  address: string,
  schema: Schema<T>,
  options: AlpacaSourceOptions = {},
): Source<T> {
  checkBounds("Alpaca", options, false);
  const parsed = new ServiceAddress(address, FORM), { start, until } = options;
  const symbols = parsed.symbols(/^[A-Z][A-Z\d]{0,7}(\.[A-Z]{1,4})?$/);
  const feed = parsed.list("feed").join().toLowerCase() || "iex";
  if (feed !== "iex" && feed !== "sip") {
    parsed.refuse("its feed must be iex, which is free, or sip");
  }
  const name = `alpaca://${symbols.join()}`;
  const subscription = (): Subscription => {
    const keys = keysOf(parsed), url = parsed.rest(REST, "/v2/stocks/bars");
    const headers = { "APCA-API-KEY-ID": keys.key, "APCA-API-SECRET-KEY": keys.secret };
    return { symbols, feed, keys, api: { service: "Alpaca", url, headers } };
  };
  const bars: Feed<Cursor> = {
    name,
    version: `${name}?feed=${feed}`,
    description: `minute bars from Alpaca's ${feed.toUpperCase()} feed`,
    target() {
      const url = parsed.socket(`/v2/${feed}`), secrets = Object.values(subscription().keys);
      return { title: `Alpaca at ${url.host}`, url, secrets };
    },
    first(now) {
      const time = start instanceof Date ? +start : now, since = time - time % MINUTE;
      return { since, from: since, until: until && now, last: {} };
    },
    check: (connection, context) => subscribe(connection, symbols, keysOf(parsed), context).next(),
    follow: (connection, cursor, context) =>
      followBars(connection, subscription(), cursor!, context),
  };
  return feedSource([bars], schema, until === "end");
}
