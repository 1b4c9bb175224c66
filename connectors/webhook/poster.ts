import { unescape } from "node:querystring";
import type { ConnectorContext, Server } from "../../runtime/contracts/connector.ts";
import { WeirError } from "../../runtime/failures/errors.ts";
import { request, Trouble, webServer } from "../common/http.ts";

export interface Target {
  url: URL;
  headers: Record<string, string>;
}

/** 409 says that a request with the same key is still under way. */
const PASSING = [408, 409, 425, 429];
const LONGEST_PAUSE_MILLISECONDS = 600_000;

/** A webhook's path is often its secret, so no message shows more than the host. */
export function targetOf(address: string): Target {
  const url = URL.parse(address);
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw new WeirError("A webhook's address must start with http:// or https://, and name a host");
  }
  const headers: Target["headers"] = { "content-type": "application/json" };
  if (url.username || url.password) {
    const login = new TextEncoder().encode(unescape(`${url.username}:${url.password}`));
    headers.authorization = `Basic ${login.toBase64()}`;
    url.username = url.password = "";
  }
  return { url, headers };
}

/** Posts to one address, and waits out its outages. */
export class Poster {
  readonly #target: Target;
  readonly #context: ConnectorContext;
  readonly #server: Server;
  #paused: { until: number; trouble: Trouble } | undefined;

  constructor(target: Target, context: ConnectorContext) {
    this.#target = target;
    this.#context = context;
    this.#server = webServer(`the webhook at ${target.url.host}`);
  }

  post(body: string, key: string): Promise<void> {
    return this.#context.persist(this.#server, () => this.#post(body, key));
  }

  async #post(body: string, key: string): Promise<void> {
    const { clock } = this.#context, { url, headers: given } = this.#target;
    if (this.#paused && clock.now() < this.#paused.until) throw this.#paused.trouble;
    const sent = { method: "POST", body, headers: { ...given, "idempotency-key": `"${key}"` } };
    const { status, headers } = await request(url, sent, clock, async (response) => {
      await response.body?.cancel();
      return response;
    });
    if (status < 300) return;
    if (status < 500 && !PASSING.includes(status)) {
      const fix = status < 400
        ? "Give the address that it leads to"
        : "Check its address and login";
      throw new WeirError(
        `The webhook at ${url.host} answered with status ${status}. ${fix}, and run the job again`,
      );
    }
    const after = headers.get("retry-after") ?? "0";
    const pause = /^\d+$/.test(after) ? 1000 * Number(after) : Date.parse(after) - clock.now() || 0;
    const trouble = new Trouble("busy", `it answered with status ${status}`);
    this.#paused = { until: clock.now() + Math.min(pause, LONGEST_PAUSE_MILLISECONDS), trouble };
    throw trouble;
  }
}
