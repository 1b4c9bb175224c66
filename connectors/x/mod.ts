/**
 * A source of live posts, from the recent search of the X API v2.
 *
 * @module
 */
import { type Duration, positiveMilliseconds } from "../../runtime/time/duration.ts";
import { preview, WeirError, wholeNumber } from "../../runtime/failures/errors.ts";
import type { Source } from "../../runtime/contracts/source.ts";
import { checkerOf, type Schema } from "../common/schema.ts";
import { accessFromEnvironment, queryOf } from "./address.ts";
import { Client } from "./client.ts";
import { type Progress, search } from "./search.ts";

/** Options of {@linkcode fromX}. */
export interface XSourceOptions {
  /** The most posts that each search reads in the job's whole life, since X bills them. Defaults to 1,000. */
  maxPosts?: number;
  /** The pause between one look for new posts and the next. Defaults to 15 seconds. */
  every?: Duration;
  /** Where a new job starts. The default, `"earliest"`, is seven days ago. */
  start?: "earliest" | "latest" | Date;
  /** `"end"` reads the posts that there are, and ends. */
  until?: "end";
}

/** The API refuses a start that is less than 10 seconds ago. */
const LATEST_MILLISECONDS = 30_000;

/**
 * Reads the posts that match searches, each once, with the token in `X_BEARER_TOKEN`. The schema gets
 * a post as the API gives it, with `id`, `text`, `created_at`, `author_id`, `lang`, and for a long
 * one `note_tweet` or `note_post`. A search ends when it reaches its cap.
 *
 * ```ts
 * import { z } from "@weir/flow";
 * import { fromX } from "@weir/flow/x";
 *
 * const Post = z.object({ text: z.string(), created_at: z.coerce.date() });
 * const posts = fromX("x://search?query=$ACME -is:retweet", Post, { maxPosts: 500 });
 * ```
 */
export function fromX<T>(
  addresses: string | readonly string[],
  schema: Schema<T>,
  options: XSourceOptions = {},
): Source<T> {
  const { start = "earliest", until } = options;
  const queries = [...new Set([addresses].flat().map(queryOf))], check = checkerOf(schema);
  const maxPosts = wholeNumber("--max-posts", options.maxPosts ?? 1000, 10);
  const every = until
    ? undefined
    : positiveMilliseconds(options.every ?? "15s", "The pause between searches");
  if (start !== "earliest" && start !== "latest" && !(start instanceof Date && +start >= 0)) {
    throw new WeirError(`X cannot start at ${preview(start)}. Use "earliest", "latest" or a Date`);
  }
  const source: Source<T, Progress> = {
    bounded: until === "end",
    confirmsQuiet: true,
    inputs() {
      accessFromEnvironment();
      const description = `a search on X, for at most ${maxPosts.toLocaleString("en-US")} posts`;
      return queries.map((query) => ({
        name: `x://search?query=${query}`,
        version: query,
        description,
      }));
    },
    splits(inputs, _, { clock }) {
      const latest = clock.now() - LATEST_MILLISECONDS;
      const time = start === "earliest"
        ? undefined
        : Math.min(start === "latest" ? latest : +start, latest);
      const startTime = time === undefined
        ? undefined
        : `${new Date(time).toISOString().slice(0, 19)}Z`;
      return inputs.map((_, input) => ({ input, position: { input, read: 0, startTime } }));
    },
    read: (progress, context) =>
      search(new Client(accessFromEnvironment(), context), progress, {
        query: queries[progress.input]!,
        check,
        maxPosts,
        every,
      }, context),
  };
  return source;
}
