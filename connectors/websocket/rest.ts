/**
 * Requests to the REST API that has what a feed missed.
 *
 * @module
 */
import type { ReadContext } from "../../runtime/contracts/source.ts";
import { sleep } from "../../runtime/time/clock.ts";
import { request, Trouble, webServer } from "../common/http.ts";
import { parseJson } from "../common/json.ts";
import { quoted } from "./connection.ts";

/** The API won't give it, so the gap can only be reported. */
export class Unavailable extends Error {}

export interface Api {
  service: string;
  url: URL;
  headers?: Record<string, string>;
}

const LIMITED_MILLISECONDS = 1000;

/** Waits out rate limits and outages. `fits` tells a reply of the right shape. */
export function fetchJson<R>(
  { service, url: base, headers = {} }: Api,
  query: Record<string, string | number | undefined>,
  fits: (reply: unknown) => reply is R,
  { persist, clock, signal }: ReadContext,
): Promise<R> {
  const url = new URL(base), title = `${service} at ${url.host}`;
  for (const [name, value] of Object.entries(query)) {
    if (value !== undefined) url.searchParams.set(name, String(value));
  }
  return persist(webServer(title), async () => {
    const init = { headers: { "user-agent": "weir", ...headers }, signal };
    const { status, text } = await request(url, init, clock, async (response) => ({
      status: response.status,
      text: await response.text(),
    }));
    if (status === 429) {
      await sleep(clock, LIMITED_MILLISECONDS, signal);
      throw new Trouble("busy", "its rate limit is reached");
    }
    if (status >= 500 || status === 408) throw new Trouble("busy", `status ${status}`);
    const reply = await Promise.try(parseJson, text).catch(() => undefined);
    if (status === 200 && fits(reply)) return reply;
    const said = quoted(text, Object.values(headers));
    throw new Unavailable(`${title} answered with status ${status}${said && `: ${said}`}`);
  });
}
