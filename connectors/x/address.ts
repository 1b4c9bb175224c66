import { preview, WeirError } from "../../runtime/failures/errors.ts";

const FORM = "write it as x://search?query=$ACME, in single quotes on a command line";

/** The query of an address such as `x://search?query=$ACME lang:en`. */
export function queryOf(address: string): string {
  const refuse = (problem: string): never => {
    throw new WeirError(`Cannot use the address ${preview(address)}: ${problem}`);
  };
  // A URL parser would cut the query off at its first hashtag.
  const settings = new URLSearchParams(
    /^x:\/\/search\/?\?(.*)$/is.exec(address)?.[1] ?? refuse(FORM),
  );
  const other = settings.keys().find((name) => name !== "query");
  if (other !== undefined || settings.size > 1) {
    refuse("it takes one query and nothing else. Write & in the query as %26");
  }
  return settings.get("query")?.trim() || refuse(`its query is empty, so ${FORM}`);
}

export interface Access {
  endpoint: URL;
  token: string;
}

const OFFICIAL = "https://api.x.com";
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

/** Where the API is and the token for it, from the environment. */
export function accessFromEnvironment(): Access {
  const token = Deno.env.get("X_BEARER_TOKEN")?.trim().replace(/^Bearer\s+/i, "");
  if (!token) throw new WeirError("Reading from X needs an app's bearer token. Set X_BEARER_TOKEN");
  // A header's own error would show the token.
  if (!/^[!-~]+$/.test(token)) {
    throw new WeirError("X_BEARER_TOKEN has a space or a strange character. Copy it again");
  }
  const base = URL.parse(Deno.env.get("X_API_URL") || OFFICIAL);
  if (
    !base ||
    !(base.protocol === "https:" || (base.protocol === "http:" && LOOPBACK.test(base.hostname)))
  ) {
    throw new WeirError(
      "X_API_URL must be an https:// address, or http:// on this machine, since it gets the token",
    );
  }
  return {
    endpoint: new URL(`${base.pathname.replace(/\/$/, "")}/2/tweets/search/recent`, base.origin),
    token,
  };
}
