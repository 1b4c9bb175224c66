/**
 * Server addresses such as `kafka://user:password@one:9092,two:9092/topic?tls=true`. A setting that
 * the address leaves out comes from the environment, as `KAFKA_TLS` or `KAFKA_PASSWORD`.
 *
 * @module
 */
import { fileError, preview, WeirError } from "../../runtime/failures/errors.ts";

export interface Endpoint {
  host: string;
  port: number;
}

/** What one kind of server's addresses look like. */
export interface AddressForm {
  scheme: string;
  port: number;
  /** What the part after the hosts names. */
  path: string;
  /** Its settings besides those of TLS. */
  settings: readonly string[];
}

export interface Tls {
  ca?: string;
  cert?: string;
  key?: string;
}

const TLS_FILES = ["ca", "cert", "key"] as const;
const PARTS = /^([a-z]+):\/\/(?:([^:]*?)(?::(.*))?@)?([^/?@]*)(?:\/([^?@]*))?(?:\?([^@]*))?$/is;
const ENDPOINT = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i;

export class Address {
  readonly endpoints: Endpoint[];
  readonly path: string;
  /** The hosts and ports, for messages. */
  readonly hosts: string;
  readonly #scheme: string;
  /** Private, so that printing an address shows no password. */
  readonly #settings: Map<string, string>;

  constructor(text: string, { scheme, port, path, settings }: AddressForm) {
    const refuse = (problem: string): never => {
      throw new WeirError(`Cannot use the address ${preview(text)}: ${problem}`);
    };
    const form = `write it as ${scheme}://host:${port}/${path}`;
    this.#scheme = scheme;
    if (/[?&]password=/i.test(text)) refuse(`set ${this.variable("password")} instead`);
    const [, found, username, password, hosts = "", named = "", query] = PARTS.exec(text) ?? [];
    if (found?.toLowerCase() !== scheme) refuse(form);
    this.endpoints = hosts.split(",").map((each) => {
      const [, bracketed, name, given = port] = ENDPOINT.exec(each.trim()) ?? refuse(form);
      return +given > 0 && +given < 65_536
        ? { host: bracketed ?? name!, port: +given }
        : refuse(form);
    });
    this.hosts = this.endpoints.map(nameOf).join(",");
    this.path = unescaped(named).replace(/\/$/, "");
    if (this.path === "") refuse(`it names no ${path}, so ${form}`);
    this.#settings = new Map(new URLSearchParams(query));
    const known = [...settings, "username", "tls", ...TLS_FILES];
    const unknown = this.#settings.keys().find((name) => !known.includes(name));
    if (unknown) refuse(`${preview(unknown)} is not a setting. Use ${known.join(", ")}`);
    if (username) this.#settings.set("username", unescaped(username));
    if (password) this.#settings.set("password", unescaped(password));
  }

  /** The environment variable of a setting. */
  variable(name: string): string {
    return `${this.#scheme}_${name}`.toUpperCase();
  }

  setting(name: string): string | undefined {
    return this.#settings.get(name) || Deno.env.get(this.variable(name)) || undefined;
  }

  /** A setting that has one of some values, in any case. */
  choice<const C extends string>(name: string, choices: readonly C[]): C | undefined {
    const given = this.setting(name)?.toLowerCase();
    const choice = choices.find((each) => each.toLowerCase() === given);
    if (given === undefined || choice) return choice;
    throw new WeirError(
      `${name} (or ${this.variable(name)}) cannot be ${preview(given)}. Use ${choices.join(", ")}`,
    );
  }

  /** With `lenient`, a user may have no password. */
  login(lenient = false): { username: string; password: string } | undefined {
    const username = this.setting("username"), password = this.setting("password") ?? "";
    if (username && (password || lenient)) return { username, password };
    if (!username && !password) return undefined;
    const missing = username ? "password" : "username";
    throw new WeirError(
      `The login for ${this.hosts} has no ${missing}. Set ${this.variable(missing)}`,
    );
  }

  /** The certificates to use, or `undefined` without TLS. Naming one turns TLS on. */
  tls(): Tls | undefined {
    const files = TLS_FILES.filter((name) => this.setting(name));
    const wanted = this.choice("tls", ["true", "false", "1", "0"]);
    if (wanted ? wanted === "false" || wanted === "0" : files.length === 0) return undefined;
    return Object.fromEntries(files.map((name) => {
      try {
        return [name, Deno.readTextFileSync(this.setting(name)!)];
      } catch (error) {
        // Someone may have put the key itself where its path belongs.
        const shown = this.setting(name)!.includes("-----")
          ? `the ${name} file`
          : this.setting(name)!;
        throw fileError("read", shown, { code: (error as { code?: string }).code ?? "ENOENT" });
      }
    }));
  }
}

export function nameOf({ host, port }: Endpoint): string {
  return `${host.includes(":") ? `[${host}]` : host}:${port}`;
}

/** How TLS libraries word it. The word alone may be part of a topic's, a table's or a host's name. */
const CERTIFICATE_PROBLEM = new RegExp(
  [
    "(peer|signed|issuer|first|client|bad|unknown|unsupported) certificate\\b",
    "\\bcertificate('s| has| is not| verif| signature| revoked| required| chain| not | untrusted| rejected)",
    "unknown ?issuer",
    "alert: \\w*certificate",
  ].join("|"),
  "i",
);

/** Whether an error's text says that a server's certificate was not accepted. */
export function isCertificateProblem(message: string): boolean {
  return CERTIFICATE_PROBLEM.test(message);
}

/** A `%` that starts no escape stands for itself, as it may in a password. */
function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
