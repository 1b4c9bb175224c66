/**
 * Asks the API, and asks again when the server says that something has changed.
 *
 * @module
 */
import { useEffect, useState } from "preact/hooks";
import { reloadIfSignedOut } from "../../../api/web/page/connection.ts";
import { type Children, notice, toned } from "../../../api/web/page/parts.ts";
import { queryOf, type Settings } from "../../../api/web/page/route.ts";

/** Those that ask again when something has changed. A page is drawn again only where a reply differs. */
const askers = new Set<() => void>();

export function askAgain(): void {
  askers.forEach((ask) => ask());
}

export interface Asked<T> {
  reply?: T;
  error?: string;
}

/** A question waits as long as its last answer took, up to this, so that a slow server gets rest. */
const LONGEST_REST_MILLISECONDS = 5000;
const RETRY_MILLISECONDS = 2000;

/** `pause` is the least time between two requests. Without a route, nothing is asked. */
export function useReply<T>(
  route: string | undefined,
  query: Settings = {},
  pause = 30,
): Asked<T> {
  const path = route && `api/${route}${queryOf(query)}`;
  const [asked, setAsked] = useState<Asked<T> & { path?: string }>({});
  useEffect(() => {
    if (!path) return;
    let wanted = false, busy = false, over = false, last: string | undefined;
    const ask = async (): Promise<void> => {
      wanted = true;
      if (busy) return;
      for (busy = true; wanted && !over;) {
        wanted = false;
        const began = performance.now(), { status, text } = await get(path);
        if (over) return;
        // An answer that is the same again needs no drawing.
        if (status === 200 && text !== last) setAsked({ path, reply: JSON.parse(text) });
        last = status === 200 ? text : undefined;
        if (status !== 200) {
          setAsked((before) => ({ ...before.path === path ? before : {}, path, error: text }));
        }
        const rest = Math.min(performance.now() - began, LONGEST_REST_MILLISECONDS);
        const mayPass = status === 0 || status >= 500;
        wanted ||= mayPass;
        const delay = mayPass ? RETRY_MILLISECONDS : Math.max(pause, rest);
        await new Promise((resolve) => setTimeout(resolve, delay));
      }
      busy = false;
    };
    askers.add(ask);
    ask();
    return () => {
      over = true;
      askers.delete(ask);
    };
  }, [path]);
  return asked.path === path ? asked : {};
}

/** The body, or else what went wrong. The status is 0 if there was no answer. */
async function get(path: string): Promise<{ status: number; text: string }> {
  try {
    const response = await fetch(path), { ok, status } = response, text = await response.text();
    const ours = response.headers.get("content-type")?.includes("json");
    reloadIfSignedOut(response);
    return { status, text: ok ? text : ours ? JSON.parse(text).error : `Status ${status}` };
  } catch {
    return { status: 0, text: "The server doesn't answer." };
  }
}

/** Asks once, as for a download. */
export async function askOnce<T>(route: string, query: Settings): Promise<T> {
  const { status, text } = await get(`api/${route}${queryOf(query)}`);
  if (status !== 200) throw new Error(text);
  return JSON.parse(text);
}

/** A reply's content, or else that it is loading or has failed. */
export function shown<T>({ reply, error }: Asked<T>, content: (reply: T) => Children): Children {
  return reply ? content(reply) : notice(error ? toned("bad", error) : "Loading…");
}
