/**
 * A source of live trades from Coinbase Exchange. It needs no key.
 *
 * @module
 */
import type { Source } from "../../runtime/contracts/source.ts";
import type { Schema } from "../common/schema.ts";
import { ServiceAddress, type ServiceForm } from "../websocket/address.ts";
import { checkBounds } from "../websocket/bounds.ts";
import { type Feed, feedSource } from "../websocket/source.ts";
import { History } from "./history.ts";
import { type Cursor, followTrades, subscribe } from "./trades.ts";

/** Options of {@linkcode fromCoinbase}. */
export interface CoinbaseSourceOptions {
  /** Where a new job starts. Defaults to `"latest"`. */
  start?: "latest" | Date;
  /** `"end"` reads up to the time at which the job first started, and ends. */
  until?: "end";
}

const FORM: ServiceForm = {
  scheme: "coinbase",
  example: "coinbase://BTC-USD,ETH-USD",
  settings: ["rest"],
  server: "wss://ws-feed.exchange.coinbase.com",
};
const REST = "https://api.exchange.coinbase.com";

/**
 * Reads the trades of some products, each once and in order. Those that the feed drops, or that
 * are made while the job is away, are fetched. The schema gets `symbol`, `trade_id`, `time`,
 * `price`, `size` and `side`, which is the maker's.
 *
 * ```ts
 * import { z } from "@weir/flow";
 * import { fromCoinbase } from "@weir/flow/coinbase";
 *
 * const Trade = z.object({ symbol: z.string(), time: z.coerce.date(), price: z.number() });
 * const trades = fromCoinbase("coinbase://BTC-USD,ETH-USD", Trade);
 * ```
 */
export function fromCoinbase<T>(
  address: string,
  schema: Schema<T>,
  options: CoinbaseSourceOptions = {},
): Source<T> {
  checkBounds("Coinbase", options, false);
  const parsed = new ServiceAddress(address, FORM), { start, until } = options;
  // Each product is a split of its own, so that one's backlog makes no other's late.
  const feeds = parsed.symbols(/^[A-Z\d]+-[A-Z\d]+$/).map((product): Feed<Cursor> => {
    const rest = (): URL => parsed.rest(REST, `/products/${product}/trades`);
    return {
      name: `coinbase://${product}`,
      version: product,
      description: "trades on Coinbase",
      target() {
        const url = parsed.socket("");
        // A wrong setting is named now, and not at the first gap.
        rest();
        return { title: `Coinbase at ${url.host}`, url };
      },
      first: (now) => ({ since: start instanceof Date ? +start : now, until: until && now }),
      check: (connection, context) => subscribe(connection, product, context).next(),
      follow(connection, cursor, context) {
        const history = new History(product, { service: "Coinbase", url: rest() }, context);
        return followTrades(connection, { product, history }, cursor!, context);
      },
    };
  });
  return feedSource(feeds, schema, until === "end");
}
