/**
 * Gets tokens for SASL's OAUTHBEARER, by OAuth's client credentials.
 *
 * @module
 */
import { WeirError } from "../../runtime/failures/errors.ts";
import type { Clock } from "../../runtime/time/clock.ts";
import type { Address } from "../common/address.ts";
import { basicLogin, request, targetOf, Trouble } from "../common/http.ts";

interface Token {
  value: string;
  renewAt: number;
}

/** A broker ends a session when its token expires, so a new one gets no token that is near its end. */
const SHARE_OF_LIFE = 0.5;

/** This thread's tokens, which its many connections share. */
const tokens = new Map<string, Promise<Token>>();

/** The address's login is the client's id and secret. */
export function tokenProvider(address: Address, clock: Clock): () => Promise<{ value: string }> {
  const endpoint = address.setting("token_url"), scope = address.setting("scope");
  if (!endpoint) {
    throw new WeirError("OAUTHBEARER needs the address that gives tokens. Set KAFKA_TOKEN_URL");
  }
  const { url } = targetOf(endpoint, "KAFKA_TOKEN_URL"), { username, password } = address.login()!;
  const init = {
    method: "POST",
    headers: {
      authorization: basicLogin(encodeURIComponent(username), encodeURIComponent(password)),
    },
    body: new URLSearchParams({ grant_type: "client_credentials", ...scope && { scope } }),
  };
  const fetchToken = async (): Promise<Token> => {
    const began = clock.now(), server = `The token server at ${url.host}`;
    const { status, reply } = await request(url, init, clock, async (response) => (
      { status: response.status, reply: await response.json().catch(() => undefined) }
    )).catch(({ message }) =>
      Promise.reject(new Trouble("unreachable", `its token server at ${url.host}: ${message}`))
    );
    if (status >= 500 || status === 429) {
      throw new Trouble("busy", `its token server answered with status ${status}`);
    }
    if (status === 200 && typeof reply?.access_token === "string") {
      return {
        value: reply.access_token,
        renewAt: began + SHARE_OF_LIFE * 1000 * (Number(reply.expires_in) || 0),
      };
    }
    throw new WeirError(
      `${server} gave no token to the client "${username}" (status ${status}). Check KAFKA_TOKEN_URL, KAFKA_USERNAME and KAFKA_PASSWORD`,
    );
  };
  const key = JSON.stringify([endpoint, scope, username, password]);
  return async () => {
    const known = tokens.get(key), token = await known?.catch(() => undefined);
    if (token && clock.now() < token.renewAt) return token;
    if (tokens.get(key) === known) tokens.set(key, fetchToken());
    return await tokens.get(key)!;
  };
}
