/**
 * A source of live posts from Bluesky, through a Jetstream server. It needs no key.
 *
 * @module
 */
import type { Source } from "../../runtime/contracts/source.ts";
import type { Schema } from "../common/schema.ts";
import { ServiceAddress, type ServiceForm } from "../websocket/address.ts";
import { checkBounds } from "../websocket/bounds.ts";
import { type Feed, feedSource } from "../websocket/source.ts";
import { filterOf } from "./filter.ts";
import { type Cursor, followPosts, subscribe, VERSION_2 } from "./jetstream.ts";

/** Options of {@linkcode fromBluesky}. */
export interface BlueskySourceOptions {
  /** Where a new job starts. Defaults to `"latest"`. A server keeps about 36 hours. */
  start?: "earliest" | "latest" | Date;
  /** `"end"` reads up to the time at which the job first started, and ends. */
  until?: "end";
}

const FORM: ServiceForm = {
  scheme: "bluesky",
  example: "bluesky://posts?match=$ACME,acme&lang=en",
  settings: ["match", "lang"],
  server: "wss://jetstream.us-east.bsky.network",
};

/**
 * Reads the new posts that an address matches, each once. The schema gets `id`, `user_id`, `text`,
 * `lang`, `reply_to`, `created_at` and `claimed_at`. `created_at` is when the server saw the post.
 * `claimed_at` is the time that its author gave it, which may be any text.
 *
 * ```ts
 * import { z } from "@weir/flow";
 * import { fromBluesky } from "@weir/flow/bluesky";
 *
 * const Post = z.object({ text: z.string(), created_at: z.coerce.date() });
 * const posts = fromBluesky("bluesky://posts?match=$ACME,acme&lang=en", Post);
 * ```
 */
export function fromBluesky<T>(
  address: string,
  schema: Schema<T>,
  options: BlueskySourceOptions = {},
): Source<T> {
  checkBounds("Bluesky", options, true);
  const parsed = new ServiceAddress(address, FORM), { start = "latest", until } = options;
  if (!/^(posts)?$/i.test(parsed.names.join())) parsed.refuse(`write it as ${FORM.example}`);
  const filter = filterOf(parsed), name = `bluesky://posts${filter.settings}`;
  const feed: Feed<Cursor> = {
    name,
    version: name,
    description: `${filter.settings ? "matching" : "all"} posts on Bluesky`,
    target() {
      const url = parsed.socket(VERSION_2);
      return { title: `Jetstream at ${url.host}`, url };
    },
    first(now) {
      const since = start === "earliest" ? 0 : start === "latest" ? now : +start;
      return { since: 1000 * Math.floor(since), until: until && 1000 * now, recent: [] };
    },
    check: (connection) => subscribe(connection, parsed, {}),
    follow: (connection, cursor, context) =>
      followPosts(connection, { address: parsed, filter }, cursor!, context),
  };
  return feedSource([feed], schema, until === "end");
}
