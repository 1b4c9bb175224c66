/**
 * Follows one search. A sweep goes from the newest post back to the newest of the sweep before.
 *
 * @module
 */
import { sleep } from "../../runtime/time/clock.ts";
import { messageOf, WeirError } from "../../runtime/failures/errors.ts";
import type { ReadContext, SourceBatch, Unreadable } from "../../runtime/contracts/source.ts";
import { jsonOf } from "../common/json.ts";
import { type Client, Expired, type Page } from "./client.ts";
import { isOtherVersion } from "./posts.ts";

interface Sweep {
  newestId?: string;
  oldestId?: string;
  nextToken?: string;
  /** Set when a token has expired, and the sweep goes on from its oldest post instead. */
  untilId?: string;
}

/** How far a search has been read. */
export interface Progress {
  input: number;
  /** All posts so far, which count toward the cap. */
  read: number;
  /** The newest post of the last whole sweep that had any. */
  sinceId?: string;
  /** What bounds a sweep until there is such a post. */
  startTime?: string;
  /** The sweep that is under way. */
  sweep?: Sweep;
  /** Whether the only sweep of a finite search is over. */
  done?: boolean;
}

export interface SearchOptions<T> {
  query: string;
  check(row: unknown): T;
  maxPosts: number;
  /** Milliseconds from one sweep to the next, or none if there is only one. */
  every: number | undefined;
}

const PAGE = { least: 10, most: 100 };

export async function* search<T>(
  client: Client,
  progress: Progress,
  { query, check, maxPosts, every }: SearchOptions<T>,
  { clock, signal, warn }: ReadContext,
): AsyncGenerator<SourceBatch<T, Progress>> {
  while (!progress.done && !signal.aborted) {
    const { read, sinceId, startTime, sweep } = progress, left = maxPosts - read;
    if (left < PAGE.least) {
      return warn(
        `Stopped the search for ${query} after ${read} posts, at its cap. Raise --max-posts to read more`,
      );
    }
    const page = await client.search({
      query,
      // The last page can't be smaller than the least, so the one before leaves enough for it.
      max_results: String(left <= PAGE.most ? left : Math.min(PAGE.most, left - PAGE.least)),
      since_id: sinceId ?? (sweep?.untilId && startTime && firstIdAt(startTime)),
      // The API takes ids or times, not both.
      start_time: sweep?.untilId ? undefined : startTime,
      until_id: sweep?.untilId,
      next_token: sweep?.nextToken,
    }).catch((error) => error instanceof Expired ? error : Promise.reject(error));
    if (page instanceof Expired) {
      progress = without(
        page.parameter,
        progress,
        (message) => warn(`The search for ${query} ${message}`),
      );
      continue;
    }
    const batch = decode(page, progress, check);
    progress = after(page, progress, every === undefined);
    // Older posts are still to come, so event time must not move on yet.
    yield { ...batch, next: progress, disorder: Infinity };
    if (progress.sweep || progress.done) continue;
    yield { records: [], positions: [], next: progress, caughtUp: true };
    if (maxPosts - progress.read >= PAGE.least) await sleep(clock, every!, signal);
  }
}

/** An id starts with its time, in milliseconds since X's own epoch. */
function firstIdAt(time: string): string {
  return String(BigInt(Date.parse(time) - 1_288_834_974_657) << 22n);
}

function after(page: Page, progress: Progress, once: boolean): Progress {
  const { input, sweep, sinceId } = progress,
    read = progress.read + page.posts.length + page.included;
  const newestId = sweep?.newestId ?? page.newestId ?? page.posts[0]?.id;
  const oldestId = page.oldestId ?? page.posts.at(-1)?.id ?? sweep?.oldestId;
  if (page.nextToken) {
    return {
      ...progress,
      read,
      sweep: { ...sweep, newestId, oldestId, nextToken: page.nextToken },
    };
  }
  return {
    input,
    read,
    sinceId: newestId ?? sinceId,
    startTime: newestId ? undefined : progress.startTime,
    done: once,
  };
}

/** Where to go on when the API no longer takes a parameter. */
function without(parameter: string, progress: Progress, warn: (message: string) => void): Progress {
  const { sweep } = progress,
    resumed = sweep && { ...sweep, nextToken: undefined, untilId: sweep.oldestId };
  if (parameter === "next_token") return { ...progress, sweep: resumed };
  warn(
    "reaches back over seven days, which X doesn't allow. Any posts from before then are missed",
  );
  // With until_id, all that the sweep has yet to read is out of reach.
  const sinceId = parameter === "until_id" ? sweep!.newestId : undefined;
  return {
    ...progress,
    sinceId,
    startTime: undefined,
    sweep: parameter === "until_id" ? undefined : resumed,
  };
}

function decode<T>(
  { posts, newestId = posts[0]?.id }: Page,
  { read: before, sinceId, sweep }: Progress,
  check: (row: unknown) => T,
): Omit<SourceBatch<T, Progress>, "next"> {
  const records: T[] = [], positions: number[] = [], rejected: Unreadable[] = [];
  for (const [index, post] of posts.entries()) {
    const position = before + index + 1;
    try {
      if (isOtherVersion(post, sinceId, sweep?.newestId ?? newestId)) continue;
      records.push(check(structuredClone(post)));
      positions.push(position);
    } catch (error) {
      if (error instanceof WeirError) throw error;
      rejected.push({ position, reason: messageOf(error), raw: jsonOf(post) });
    }
  }
  return { records, positions, rejected };
}
