import type { Clock } from "../../runtime/time/clock.ts";
import type { Server } from "../../runtime/contracts/connector.ts";
import { messageOf } from "../../runtime/failures/errors.ts";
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
