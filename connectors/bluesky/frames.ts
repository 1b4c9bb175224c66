/**
 * The messages of both versions of Jetstream, in one shape.
 *
 * @module
 */

export interface Event {
  /** Only version 2 numbers its events. */
  seq?: number;
  /** When the server saw it, in epoch microseconds. */
  time: number;
  /** Absent from an edit, a deletion, and any other kind of event. */
  post?: Post;
}

export interface Post {
  id: string;
  user_id: string;
  /** The record is the author's, so it may hold anything. */
  text: unknown;
  langs: string[];
  claimed_at: string | null;
  reply_to: string | null;
}

interface Commit {
  operation?: unknown;
  collection?: unknown;
  rkey?: unknown;
  record?: {
    text?: unknown;
    langs?: unknown;
    createdAt?: unknown;
    reply?: { parent?: { uri?: unknown } };
  };
}

interface Frame {
  $type?: unknown;
  error?: unknown;
  payload?: Commit & { seq?: unknown; did?: unknown; time?: unknown; name?: unknown };
  did?: unknown;
  time_us?: unknown;
  commit?: Commit;
}

export const POSTS = "app.bsky.feed.post";

/** An event, the name of an error or a notice, or nothing for a message of another kind. */
export function readFrame(message: unknown): Event | { error: string } | { notice: string } | null {
  const { $type, error, payload, did, time_us, commit } = (message ?? {}) as Frame;
  if ($type === "error") return { error: String(error) };
  if (typeof time_us === "number") return { time: time_us, post: postOf(did, commit) };
  if (typeof payload?.name === "string") return { notice: payload.name };
  const time = microseconds(payload?.time);
  if (typeof payload?.seq !== "number" || Number.isNaN(time)) return null;
  return { seq: payload.seq, time, post: postOf(payload.did, payload) };
}

function postOf(did: unknown, commit: Commit | undefined): Post | undefined {
  if (commit?.operation !== "create" || commit.collection !== POSTS) return undefined;
  const { text, langs, createdAt, reply } = commit.record ?? {};
  return {
    id: `at://${did}/${POSTS}/${commit.rkey}`,
    user_id: String(did),
    text,
    langs: Array.isArray(langs) ? langs.filter((each) => typeof each === "string") : [],
    claimed_at: textOf(createdAt),
    reply_to: textOf(reply?.parent?.uri),
  };
}

function textOf(value: unknown): string | null {
  return typeof value === "string" ? value : null;
}

function microseconds(time: unknown): number {
  if (typeof time !== "string") return NaN;
  return 1000 * Date.parse(time) +
    Number((/\.\d{3}(\d{1,3})/.exec(time)?.[1] ?? "").padEnd(3, "0"));
}
