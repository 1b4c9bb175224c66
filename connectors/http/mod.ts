/**
 * A source that takes records by HTTP.
 *
 * @module
 */
import type { Source } from "../../runtime/contracts/source.ts";
import { preview, WeirError, wholeNumber } from "../../runtime/failures/errors.ts";
import { hostNameOf, isLoopback, isToken, SHORTEST_TOKEN } from "../common/hosts.ts";
import type { Schema } from "../common/schema.ts";
import { type InboxOptions, inboxSource } from "../inbox/source.ts";
import { serve } from "./server.ts";

/** Options of {@linkcode fromHttp}. */
export interface HttpSourceOptions extends InboxOptions {
  /** 0 picks a free one, which the event `listening` tells. */
  port: number;
  /** The address to listen on. Defaults to `127.0.0.1`. Any but a loopback address needs a token. */
  listen?: string;
  /** What each request must bring as its bearer token. */
  token?: string;
  /** The most bytes in a request's body. Defaults to 1 MB. */
  maxBody?: number;
}

/**
 * Takes a POST of JSON or JSON Lines at `/`, and delivers its records exactly once. It answers 202 when
 * they are durable in a log under the run's `out`. An `Idempotency-Key` header makes a retry harmless.
 *
 * ```ts
 * import { z } from "@weir/flow";
 * import { fromHttp } from "@weir/flow/http";
 *
 * const orders = fromHttp(z.object({ shop: z.string(), total: z.number() }), { port: 8080 });
 * ```
 */
export function fromHttp<T>(schema: Schema<T>, options: HttpSourceOptions): Source<T> {
  const { port, listen = "127.0.0.1", token, maxBody = 1 << 20 } = options ?? {};
  wholeNumber("The port of fromHttp()", port, 0, 65_535);
  wholeNumber("maxBody", maxBody, 1);
  const hostname = hostNameOf(listen);
  if (!hostname || (listen.includes(":") && !hostname.includes(":"))) {
    throw new WeirError(
      `fromHttp() cannot listen on ${preview(listen)}. Give an address without a port`,
    );
  }
  if (token === undefined ? !isLoopback(hostname) : !isToken(token)) {
    throw new WeirError(
      `fromHttp() on ${hostname} needs a token of ${SHORTEST_TOKEN} or more ASCII characters without ` +
        "spaces. Make one with: openssl rand -hex 16",
    );
  }
  return inboxSource(
    schema,
    options,
    (...opened) => serve({ hostname, port, token, maxBody }, ...opened),
  );
}
