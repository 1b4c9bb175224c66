/**
 * A source of JSON messages from a WebSocket, which connects again when the connection breaks.
 *
 * @module
 */
import { hash } from "node:crypto";
import type { ReadContext, Source } from "../../runtime/contracts/source.ts";
import { WeirError } from "../../runtime/failures/errors.ts";
import { type Duration, positiveMilliseconds } from "../../runtime/time/duration.ts";
import type { Schema } from "../common/schema.ts";
import { Refused, TIMEOUT_MILLISECONDS, type WebSocketConnection } from "./connection.ts";
import { feedSource, type WebSocketUpdate } from "./source.ts";

export type { WebSocketConnection, WebSocketUpdate };

/** Options of {@linkcode fromWebSocket}. `C` is the cursor of a feed that can resume. */
export interface WebSocketSourceOptions<C = unknown> {
  /** Sent with each request to connect. They are never stored or shown. */
  headers?: Record<string, string>;
  /** Messages to send on each new connection, such as a login and a subscription. */
  subscribe?: readonly unknown[];
  /** A server that neither sends nor answers a ping for this long is left. Defaults to 20 seconds. */
  timeout?: Duration;
  /**
   * Talks to the server, in place of `subscribe`. It is called for each connection, with the last
   * cursor that it gave, also after a crash. It should yield after each `receive`, even without
   * rows. If it returns, the source connects again. A `WeirError` ends the run.
   */
  follow?(
    connection: WebSocketConnection,
    cursor: C | undefined,
    context: ReadContext,
  ): AsyncIterable<WebSocketUpdate<C>>;
}

/** Shorter parts of an address, such as `v=2`, are no secrets, and would match by chance. */
const SHORTEST_SECRET = 12;

/**
 * Reads a `ws://` or `wss://` address without end. Each message is a row for the schema. What the
 * server sends while the source isn't connected is missed, with a warning, unless `follow` keeps a
 * cursor and resumes from it.
 *
 * ```ts
 * import { z } from "@weir/flow";
 * import { fromWebSocket } from "@weir/flow/websocket";
 *
 * const Tick = z.object({ symbol: z.string(), price: z.number() });
 * const ticks = fromWebSocket("wss://example.com/ticks", Tick, { subscribe: [{ join: "ACME" }] });
 * ```
 */
export function fromWebSocket<T, C = unknown>(
  address: string,
  schema: Schema<T>,
  options: WebSocketSourceOptions<C> = {},
): Source<T> {
  const { headers = {}, subscribe, follow } = options, url = URL.parse(address);
  // The address isn't shown, since it may hold a key anywhere.
  if (!url || !/^wss?:$/.test(url.protocol) || url.hash) {
    throw new WeirError("A WebSocket's address must be like wss://host/path, and have no #");
  }
  if (subscribe && follow) {
    throw new WeirError(
      "A WebSocket source takes subscribe or follow. Send the messages in follow",
    );
  }
  const odd = Object.keys(headers).find((name) => !/^[ -~]*$/.test(headers[name]!));
  if (odd) {
    throw new WeirError(`The header ${odd} has a line break or a strange character. Drop it`);
  }
  const timeout = positiveMilliseconds(
    options.timeout ?? TIMEOUT_MILLISECONDS,
    "A WebSocket's timeout",
  );
  const secrets = [url.password, ...url.searchParams.values(), ...Object.values(headers)]
    .flatMap((text) => text.split(" ")).filter((text) => text.length >= SHORTEST_SECRET);
  return feedSource<T, C>([{
    name: url.origin,
    // Without the login and the query, so that a key can be replaced.
    version: hash("sha256", url.origin + url.pathname, "hex"),
    description: "a WebSocket",
    target: () => ({ title: `the WebSocket at ${url.host}`, url, headers, timeout, secrets }),
    // The server may want parameters that only `follow` knows.
    check: (connection) =>
      connection.open().catch((error) =>
        follow && error instanceof Refused ? undefined : Promise.reject(error)
      ),
    follow: follow ?? ((connection) => everyMessage(connection, subscribe ?? [])),
  }], schema);
}

async function* everyMessage(
  connection: WebSocketConnection,
  subscribe: readonly unknown[],
): AsyncGenerator<WebSocketUpdate<never>> {
  await connection.open();
  for (const message of subscribe) connection.send(message);
  while (true) yield { rows: await connection.receive(), caughtUp: connection.quiet };
}
