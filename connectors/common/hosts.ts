/**
 * What a server on this machine needs to tell whom to let in.
 *
 * @module
 */
import { hash, timingSafeEqual } from "node:crypto";
import { isIP } from "node:net";

export const SHORTEST_TOKEN = 16;

export function unbracketed(host: string): string {
  return host.replace(/^\[(.*)\]$/, "$1");
}

/** A host's name in one spelling, without its port. Nothing, if it isn't just that. */
export function hostNameOf(host: string): string | undefined {
  if (/[\s/\\?#@]/.test(host)) return undefined;
  const name = URL.parse(`http://${isIP(host) === 6 ? `[${host}]` : host}`)?.hostname;
  return name && unbracketed(name).replace(/\.$/, "");
}

export function isLoopback(name: string): boolean {
  return name === "localhost" || name === "::1" || (isIP(name) === 4 && name.startsWith("127."));
}

export function isToken(text: string): boolean {
  return text.length >= SHORTEST_TOKEN && /^[!-~]+$/.test(text);
}

/** It takes as long wherever they differ. */
export function isSameSecret(given: string | undefined, right: string): boolean {
  return given !== undefined &&
    timingSafeEqual(hash("sha256", given, "buffer"), hash("sha256", right, "buffer"));
}

/** Where a client on this machine finds a server. */
export function localUrl({ hostname, port }: Deno.NetAddr): string {
  const host = { "0.0.0.0": "127.0.0.1", "::": "::1" }[hostname] ?? hostname;
  return `http://${isIP(host) === 6 ? `[${host}]` : host}:${port}/`;
}
