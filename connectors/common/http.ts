import { unescape } from "node:querystring";
import type { Clock } from "../../runtime/time/clock.ts";
import type { Server } from "../../runtime/contracts/connector.ts";
import { messageOf, WeirError } from "../../runtime/failures/errors.ts";
import { NoAnswer } from "./calls.ts";

const TIMEOUT_MILLISECONDS = 30_000;

/** A failure of a request that may pass by itself. */
export class Trouble extends Error {
  constructor(readonly kind: "unreachable" | "busy", message: string) {
    super(message);
  }
}

export function webServer(name: string): Server {
  return { name, trouble: (error) => error instanceof Trouble ? error.kind : undefined };
}

/** An address without its login, and the headers that go with each request. */
export interface Target {
  url: URL;
  headers: Record<string, string>;
}

export function basicLogin(username: string, password: string): string {
  return `Basic ${new TextEncoder().encode(`${username}:${password}`).toBase64()}`;
}

/** A path may be a secret, so no message shows it. `what` starts the message for a wrong address. */
export function targetOf(address: string, what: string): Target {
  const url = URL.parse(address), headers: Target["headers"] = {};
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw new WeirError(`${what} must start with http:// or https://, and name a host`);
  }
  if (url.username || url.password) {
    headers.authorization = basicLogin(unescape(url.username), unescape(url.password));
    url.username = url.password = "";
  }
  return { url, headers };
}

/** Makes a request and reads its reply, in a limited time. Its errors leave the address out. */
export async function request<T>(
  url: URL,
  init: RequestInit,
  clock: Clock,
  read: (response: Response) => Promise<T>,
): Promise<T> {
  const timeout = new AbortController();
  const cancel = clock.after(
    TIMEOUT_MILLISECONDS,
    () => timeout.abort(new NoAnswer(TIMEOUT_MILLISECONDS)),
  );
  try {
    const signal = AbortSignal.any([timeout.signal, ...init.signal ? [init.signal] : []]);
    // Credentials and records are for this host alone.
    return await read(await fetch(url, { ...init, redirect: "manual", signal }));
  } catch (error) {
    const message = messageOf((error as Error).cause ?? error);
    throw new Trouble(
      "unreachable",
      message.replaceAll(url.href, url.host).replace(/ for (url \(\S*\)|\S+ \(\S*\))/, ""),
    );
  } finally {
    cancel();
  }
}
