/**
 * Addresses of services, such as `coinbase://BTC-USD,ETH-USD?server=wss://host`. They name what to
 * read where other addresses have a host.
 *
 * @module
 */
import { preview, WeirError } from "../../runtime/failures/errors.ts";

export interface ServiceForm {
  scheme: string;
  /** A right address, for errors. */
  example: string;
  /** Its settings besides `server`. */
  settings: readonly string[];
  /** The service's own WebSocket host. */
  server: string;
  /** Whether it takes a login, which then must not travel in the clear. */
  login?: boolean;
}

// A URL parser would cut the settings off at a hashtag.
const PARTS = /^([a-z]+):\/\/(?:([^?]*)@)?([^?@]*?)\/?(?:\?(.*))?$/is;
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

export class ServiceAddress {
  /** What stands between the scheme and the settings, cut at its commas. */
  readonly names: string[];
  readonly #text: string;
  readonly #form: ServiceForm;
  readonly #login: string | undefined;
  readonly #settings: URLSearchParams;

  constructor(text: string, form: ServiceForm) {
    const [, scheme, login, names = "", query] = PARTS.exec(text) ?? [];
    // Neither a login nor settings are shown, since a key may have been put in either.
    this.#text = `${form.scheme}://${names.includes(":") ? "…" : names}`;
    this.#form = form;
    if (scheme?.toLowerCase() !== form.scheme) {
      throw new WeirError(`Cannot use the address ${preview(text)}: write it as ${form.example}`);
    }
    if (login !== undefined && !form.login) this.refuse("it takes no login");
    this.#login = login;
    this.names = listOf(names);
    this.#settings = new URLSearchParams(query);
    const known = [...form.settings, "server"];
    const unknown = this.#settings.keys().find((name) => !known.includes(name));
    if (unknown !== undefined) {
      this.refuse(`${preview(unknown)} is not a setting. Use ${known.join(", ")}`);
    }
  }

  refuse(problem: string): never {
    throw new WeirError(`Cannot use the address ${this.#text}: ${problem}`);
  }

  /** The names in upper case, each once and in order, so that their order is no part of a job. */
  symbols(pattern: RegExp): string[] {
    const symbols = [...new Set(this.names.map((name) => name.toUpperCase()))].sort();
    if (symbols.length > 0 && symbols.every((each) => pattern.test(each))) return symbols;
    return this.refuse(`write it as ${this.#form.example}`);
  }

  login(): string | undefined {
    return this.#login;
  }

  /** The values of a setting that may be repeated, and have commas. */
  list(name: string): string[] {
    const values = this.#settings.getAll(name).flatMap(listOf);
    if (values.length > 0 || !this.#settings.has(name)) return values;
    return this.refuse(
      `its ${name} is empty. On a command line, put an address with a $ in single quotes`,
    );
  }

  /** The address of a path on the WebSocket's host. */
  socket(path: string): URL {
    return at(this.#host("server", "ws") ?? new URL(this.#form.server), path);
  }

  /** The address of a path in the REST API. A job that names another server never calls `own`. */
  rest(own: string, path: string): URL {
    const beside = this.#host("server", "ws")?.href.replace(/^ws/, "http");
    return at(this.#host("rest", "http") ?? new URL(beside ?? own), path);
  }

  #host(setting: string, scheme: "ws" | "http"): URL | undefined {
    const variable = `${this.#form.scheme}_${setting}`.toUpperCase();
    const given = this.#settings.get(setting) ?? (Deno.env.get(variable) || undefined);
    if (given === undefined) return undefined;
    const url = URL.parse(given.includes("://") ? given : `${scheme}s://${given}`);
    const plain = url?.protocol === `${scheme}:`, what = `its ${setting} (or ${variable})`;
    if (!url || !(plain || url.protocol === `${scheme}s:`) || url.username || url.search) {
      return this.refuse(`${what} must be like ${scheme}s://host or ${scheme}://localhost:6008`);
    }
    if (plain && this.#form.login && !LOOPBACK.test(url.hostname)) {
      this.refuse(`${what} gets the keys, so it must be ${scheme}s://, or on this machine`);
    }
    return url;
  }
}

function listOf(text: string): string[] {
  return text.split(",").map((each) => each.trim()).filter(Boolean);
}

function at(host: URL, path: string): URL {
  return new URL(host.origin + host.pathname.replace(/\/$/, "") + path);
}
