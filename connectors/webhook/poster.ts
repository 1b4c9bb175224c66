import { Buffer } from "node:buffer";
import { createHmac } from "node:crypto";
import type { ConnectorContext, Server } from "../../runtime/contracts/connector.ts";
import { preview, WeirError } from "../../runtime/failures/errors.ts";
import { request, type Target, targetOf, Trouble, webServer } from "../common/http.ts";

/** Where requests go, and the key that signs them. */
export interface Receiver extends Target {
  secret?: Uint8Array;
}

/** 409 says that a request with the same key is still under way. */
const PASSING = [408, 409, 425, 429];
/** These are about the address or the login, so the next request would fare no better. */
const ABOUT_RECEIVER = [401, 403, 404, 405, 407, 410];
const LONGEST_PAUSE_MILLISECONDS = 600_000;

export function receiverOf(
  address: string,
  { headers: given = {}, secret }: { headers?: Readonly<Record<string, string>>; secret?: string },
): Receiver {
  const { url, headers } = targetOf(address, "A webhook's address");
  headers["content-type"] = "application/json";
  for (const [name, value] of Object.entries(given)) {
    // The error of `fetch` would show the value, which is often a secret.
    if (
      !/^[\w!#$%&'*+.^`|~-]+$/.test(name) || typeof value !== "string" || !/^[ -~]+$/.test(value)
    ) {
      throw new WeirError(
        `The webhook's header ${
          preview(name)
        } needs a plain name, and a line of ASCII as its value`,
      );
    }
    headers[name.toLowerCase()] = value;
  }
  if (secret === "") {
    throw new WeirError("A webhook's secret is empty. Give it a value, or drop it");
  }
  const [, encoded] = /^whsec_(.+)$/.exec(secret ?? "") ?? [];
  return {
    url,
    headers,
    secret: secret === undefined
      ? undefined
      : Buffer.from(encoded ?? secret, encoded ? "base64" : "utf8"),
  };
}

/** The headers of the Standard Webhooks specification. */
function signed(secret: Uint8Array, id: string, now: number, body: string): Record<string, string> {
  const timestamp = String(Math.floor(now / 1000));
  const signature = createHmac("sha256", secret).update(`${id}.${timestamp}.${body}`).digest(
    "base64",
  );
  return {
    "webhook-id": id,
    "webhook-timestamp": timestamp,
    "webhook-signature": `v1,${signature}`,
  };
}

/** Posts to one address, and waits out its outages. */
export class Poster {
  readonly #target: Receiver;
  readonly #context: ConnectorContext;
  readonly #server: Server;
  #paused: { until: number; trouble: Trouble } | undefined;

  constructor(target: Receiver, context: ConnectorContext) {
    this.#target = target;
    this.#context = context;
    this.#server = webServer(`the webhook at ${target.url.host}`);
  }

  /** Gives the reason if the receiver refuses this request for good, and may well take others. */
  post(body: string, key: string): Promise<string | undefined> {
    return this.#context.persist(this.#server, () => this.#post(body, key));
  }

  async #post(body: string, key: string): Promise<string | undefined> {
    const { clock } = this.#context, { url, headers: given, secret } = this.#target;
    if (this.#paused && clock.now() < this.#paused.until) throw this.#paused.trouble;
    const sent = {
      method: "POST",
      body,
      headers: {
        ...given,
        "idempotency-key": `"${key}"`,
        ...secret && signed(secret, key, clock.now(), body),
      },
    };
    const { status, headers } = await request(url, sent, clock, async (response) => {
      await response.body?.cancel();
      return response;
    });
    if (status < 300) return undefined;
    if (status < 500 && !PASSING.includes(status)) {
      const reason = `The webhook at ${url.host} answered with status ${status}`;
      if (status >= 400 && !ABOUT_RECEIVER.includes(status)) return reason;
      const fix = status < 400
        ? "Give the address that it leads to"
        : "Check its address and login";
      throw new WeirError(`${reason}. ${fix}, and run the job again`);
    }
    const after = headers.get("retry-after") ?? "0";
    const pause = /^\d+$/.test(after) ? 1000 * Number(after) : Date.parse(after) - clock.now() || 0;
    const trouble = new Trouble("busy", `it answered with status ${status}`);
    this.#paused = { until: clock.now() + Math.min(pause, LONGEST_PAUSE_MILLISECONDS), trouble };
    throw trouble;
  }
}
