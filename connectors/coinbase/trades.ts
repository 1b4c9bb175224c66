/**
 * Follows one product's trades. The feed may drop some and can't resume, so a jump in the ids, or a
 * heartbeat that is ahead of them, is filled from the history.
 *
 * @module
 */
import type { ReadContext } from "../../runtime/contracts/source.ts";
import { WeirError } from "../../runtime/failures/errors.ts";
import { Trouble } from "../common/http.ts";
import { type Connection, quoted, silent, TIMEOUT_MILLISECONDS } from "../websocket/connection.ts";
import type { WebSocketUpdate } from "../websocket/source.ts";
import type { History, Trade } from "./history.ts";

/** Its times are in epoch milliseconds. */
export interface Cursor {
  /** Where the job starts. */
  since: number;
  /** Where a finite job ends. */
  until?: number;
  /** The id of the last trade that was read. */
  last?: number;
}

interface Message extends Partial<Trade> {
  type?: string;
  product_id?: string;
  last_trade_id?: number;
  message?: string;
  reason?: string;
}

/** An older heartbeat has waited in a queue, and says nothing about now. */
const FRESH_MILLISECONDS = 10_000;

/** Subscribes, and gives the product's messages as they come. */
export async function* subscribe(
  connection: Connection,
  product: string,
  { clock }: ReadContext,
): AsyncGenerator<Message[]> {
  await connection.open();
  connection.send({
    type: "subscribe",
    product_ids: [product],
    channels: ["matches", "heartbeat"],
  });
  // A server that answers pings but sends no heartbeats has lost the subscription.
  for (let waited = 0; waited < TIMEOUT_MILLISECONDS;) {
    const asked = clock.now(), all = (await connection.receive()).filter(Boolean) as Message[];
    const error = all.find(({ type }) => type === "error");
    if (error) throw failure(product, error);
    const own = all.filter(({ product_id }) => product_id === product);
    waited = own.length > 0 ? 0 : waited + clock.now() - asked;
    if (own.length > 0 || connection.garbled.length > 0) yield own;
  }
  throw silent(TIMEOUT_MILLISECONDS);
}

function failure(product: string, { message, reason }: Message): Error {
  const said = quoted([message, reason].filter(Boolean).join(": "));
  return /subscribe|product|delisted/i.test(said) && !/rate|limit|too many|within/i.test(said)
    ? new WeirError(`Coinbase refused ${product}: ${said}. Check the product's name`)
    : new Trouble("busy", said);
}

export async function* followTrades(
  connection: Connection,
  { product, history }: { product: string; history: History },
  cursor: Cursor,
  context: ReadContext,
): AsyncGenerator<WebSocketUpdate<Cursor>> {
  const { since, until = Infinity } = cursor;
  let { last } = cursor, trades: Trade[] = [], ended = false, announced = 0;
  const update = (caughtUp = false): WebSocketUpdate<Cursor> => {
    const timely = trades.filter(({ time }) => !(Date.parse(time) > until));
    const wanted = timely.filter(({ time }) => !(Date.parse(time) < since));
    ended ||= timely.length < trades.length;
    trades = [];
    const rows = wanted.map((trade) => rowOf(product, trade));
    return { rows, cursor: { ...cursor, last }, caughtUp };
  };
  for await (const messages of subscribe(connection, product, context)) {
    let caughtUp = false;
    for (const message of messages) {
      const { type } = message,
        id = type === "heartbeat" ? message.last_trade_id : message.trade_id;
      if (!/^(match|last_match|heartbeat)$/.test(type!) || !Number.isSafeInteger(id)) continue;
      // Heartbeats have been known to say 0 for a product that has trades.
      if (id === 0 && last === undefined && until === Infinity) {
        caughtUp = true;
        continue;
      }
      last ??= Date.parse(message.time!) < since ? id! : await history.lastBefore(since, id!);
      // A heartbeat may overtake its trade, which therefore has until the next one to come.
      const due = type !== "heartbeat" ? id! - 1 : until < Infinity ? id! : announced;
      if (type === "heartbeat") announced = id!;
      for await (const page of history.between(last, due)) {
        trades.push(...page.trades);
        last = page.last;
        yield update();
        if (ended) return;
      }
      if (type !== "heartbeat" && id! > last) {
        trades.push(message as Trade);
        last = id!;
      }
      caughtUp = type === "heartbeat" && id! <= last &&
        context.clock.now() - Date.parse(message.time!) < FRESH_MILLISECONDS;
      // All that came before the connection has been read now, and the end is before that.
      ended ||= until < Infinity;
    }
    yield update(caughtUp);
    if (ended) return;
  }
}

function rowOf(symbol: string, { trade_id, time, price, size, side }: Trade): unknown {
  return { symbol, trade_id, time, price: Number(price), size: Number(size), side };
}
