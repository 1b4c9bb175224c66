/**
 * The login, the subscription and the errors of Alpaca's market data stream.
 *
 * @module
 */
import type { ReadContext } from "../../runtime/contracts/source.ts";
import { WeirError } from "../../runtime/failures/errors.ts";
import { Trouble } from "../common/http.ts";
import { type Connection, quoted, silent, TIMEOUT_MILLISECONDS } from "../websocket/connection.ts";
import { KEY_VARIABLES, type Keys } from "./keys.ts";

/** A minute's bar, as the stream writes it. `t` is the minute's start. */
export interface Bar {
  S: string;
  t: string;
  o: number;
  h: number;
  l: number;
  c: number;
  v: number;
}

interface Message extends Partial<Bar> {
  T?: string;
  msg?: string;
  code?: number;
}

const CHECK_KEYS = `Check ${KEY_VARIABLES.join(" and ")}, or the address's login`;
/** The errors that don't pass by themselves. */
const FIXES: Record<number, string> = {
  400: "Check the symbols",
  401: CHECK_KEYS,
  402: CHECK_KEYS,
  405: "Name fewer symbols",
  409: "Use feed=iex, which is free",
  410: "Check the address's feed",
};
const CONNECTION_LIMIT = 406;

/** Logs in and subscribes, and then gives the bars as they come. The first come at once. */
export async function* subscribe(
  connection: Connection,
  symbols: readonly string[],
  keys: Keys,
  { clock }: ReadContext,
): AsyncGenerator<Bar[]> {
  await connection.open();
  const deadline = clock.now() + TIMEOUT_MILLISECONDS;
  for (let subscribed = false;;) {
    const bars: Bar[] = [];
    for (const message of (await connection.receive()).flat() as (Message | null)[]) {
      const { T: type, msg } = message ?? {};
      if (type === "error") throw failure(message!, keys);
      if (type === "b") bars.push(message as Bar);
      subscribed ||= type === "subscription";
      if (type !== "success") continue;
      if (msg === "connected") connection.send({ action: "auth", ...keys });
      if (msg === "authenticated") connection.send({ action: "subscribe", bars: symbols });
    }
    if (subscribed) yield bars;
    else if (clock.now() > deadline) throw silent(TIMEOUT_MILLISECONDS);
  }
}

function failure({ code = 0, msg }: Message, keys: Keys): Error {
  const said = quoted(msg, Object.values(keys)), fix = FIXES[code];
  if (fix) return new WeirError(`Alpaca refused the stream: ${said}. ${fix}`);
  // After a crash, the job's own old connection counts for a while.
  const hint = code === CONNECTION_LIMIT ? ", so another program may be using these keys" : "";
  return new Trouble("busy", said + hint);
}
