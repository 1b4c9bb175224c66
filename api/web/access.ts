/**
 * Who may reach a page.
 *
 * @module
 */
import { hash } from "node:crypto";
import { isIP } from "node:net";
import { hostname } from "node:os";
import {
  hostNameOf,
  isLoopback,
  isSameSecret,
  isToken,
  SHORTEST_TOKEN,
  unbracketed,
} from "../../connectors/common/hosts.ts";
import { preview, WeirError } from "../../runtime/failures/errors.ts";

/** Where pages listen, and whom they let in. */
export interface Access {
  /** The address to listen on. Defaults to `127.0.0.1`. Any but a loopback address needs a token. */
  listen?: string;
  /** What requests must bring, as a bearer token or through the sign-in form. */
  accessToken?: string;
  /** Further names by which the pages are reached, such as a proxy's. */
  allowHost?: readonly string[];
}

/** Checks a request's host and credentials. */
export class Authenticator {
  /** What to listen on. */
  readonly address: string;
  /** What a browser keeps in place of the token. Absent if there is no token. */
  readonly pass: string | undefined;
  readonly #token: string | undefined;
  readonly #exposed: boolean;
  readonly #names: Set<string>;

  constructor({ listen = "127.0.0.1", accessToken, allowHost = [] }: Access) {
    const checked = (flag: string, host: string): string => {
      const name = hostNameOf(host);
      if (name) return name;
      throw new WeirError(`${flag} cannot be ${preview(host)}: expected a host's name or address`);
    };
    this.address = checked("--listen", listen);
    if (listen.includes(":") && isIP(unbracketed(listen)) !== 6) {
      throw new WeirError(`--listen takes no port. Give ${this.address}, and the port by its flag`);
    }
    this.#exposed = !isLoopback(this.address);
    if (this.#exposed && accessToken === undefined) {
      throw new WeirError(
        `Other machines could reach ${this.address}, so it needs a token. ` +
          "Set WEIR_ACCESS_TOKEN to one that isn't empty, or --access-token, or drop --listen",
      );
    }
    if (accessToken !== undefined && !isToken(accessToken)) {
      throw new WeirError(
        `--access-token must be ${SHORTEST_TOKEN} or more ASCII characters without spaces. ` +
          "Make one with: openssl rand -hex 16",
      );
    }
    this.#token = accessToken;
    this.pass = accessToken && hash("sha256", `browser ${accessToken}`, "hex");
    this.#names = new Set([
      ...allowHost.map((host) => checked("--allow-host", host)),
      ...this.#exposed ? [this.address, hostname().toLowerCase()] : [],
    ]);
  }

  /** A page elsewhere can make its own name point here, and so only known names get an answer. */
  knows(host: string | undefined): boolean {
    const name = host && hostNameOf(host);
    if (!name) return false;
    return isLoopback(name) || this.#names.has(name) || (this.#exposed && isIP(name) !== 0);
  }

  admits({ token, pass }: { token?: string; pass?: string }): boolean {
    return this.#token === undefined || isSameSecret(token, this.#token) ||
      isSameSecret(pass, this.pass!);
  }
}
