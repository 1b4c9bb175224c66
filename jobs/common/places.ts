import { join } from "node:path";
import { WeirError, withoutPasswords } from "@weir/flow";

/** The columns of a table of records that could not be used. */
export const REJECTED = {
  input: "string",
  position: "int64",
  reason: "string",
  raw: "string",
} as const;

export function folderIn(lake: string, table: string): string {
  return lake.includes("://") ? `${lake.replace(/\/+$/, "")}/${table}` : join(lake, table);
}

/** An address, with this topic, keyspace or database unless it names one. */
export function withPath(address: string, path: string): string {
  return address.replace(
    /^(\w+:\/\/(?:.*@)?[^/?@]*)\/?(?=$|\?[^@]*$)/s,
    (_, hosts) => `${hosts}/${path}`,
  );
}

/** A path or an address, without its login. A password may hold spaces, and reaches to the last `@`. */
export function shownPlace(location: string): string {
  return withoutPasswords(location.replace(/^(\w+:\/\/)[^/:]*:.*@/s, "$1"));
}

/** A SQLite file's path, or the address of a server with its keyspace or database. */
export type Place = { path: string } | { url: string; server: string };

/** The kinds of server that can be a serving store. */
export const SERVING_SERVERS = ["cassandra", "postgres"];

/** Reads a flag that takes a file or some kinds of server. `usual` is the latter's default path. */
export function placeOf(
  flag: string,
  location: string,
  servers: string | readonly string[],
  usual: string,
): Place {
  const scheme = /^([\w+]+):\/\//.exec(location)?.[1]?.toLowerCase(), known = [servers].flat();
  if (scheme === undefined) return { path: location };
  const server = scheme === "postgresql" ? "postgres" : scheme;
  if (known.includes(server)) return { url: withPath(location, usual), server };
  const addresses = known.map((each) => `${each}://host/${usual}`).join(" or ");
  throw new WeirError(`${flag} cannot be a ${scheme}:// address. Use a file or ${addresses}`);
}
