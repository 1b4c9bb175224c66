/**
 * Follows a Jetstream server from a cursor, and gives each post once.
 *
 * @module
 */
import type { ReadContext } from "../../runtime/contracts/source.ts";
import { Trouble } from "../common/http.ts";
import type { ServiceAddress } from "../websocket/address.ts";
import { type Connection, quoted, Refused } from "../websocket/connection.ts";
import { span, type WebSocketUpdate } from "../websocket/source.ts";
import type { Filter } from "./filter.ts";
import { type Event, POSTS, readFrame } from "./frames.ts";
import { Recent, type Remembered } from "./recent.ts";

/** Its times are in epoch microseconds. */
export interface Cursor {
  /** Where the job started. Zero is wherever the server's memory does. */
  since: number;
  /** Where a finite job ends. */
  until?: number;
  /** The last event, of a post that matched or not. Its number means nothing on another host. */
  last?: { host: string; seq?: number; time: number };
  recent: Remembered;
}

export const VERSION_2 = "/xrpc/network.bsky.jetstream.subscribeEvents";
const VERSION_1 = "/subscribe";
/** The server takes a smaller cursor for an event's number. */
const FIRST_TIME = 1e15;
/** Two servers see the same post up to about this far apart. */
const OVERLAP_MICROSECONDS = 10e6;
/** An event that is older is part of a backlog. */
const FRESH_MICROSECONDS = 10e6;
/** In a backlog, a server may pause to read its disk. This many pauses in a row are its end. */
const SILENCES = 5;
/** Bluesky is never quiet for this long. */
const GAP_MICROSECONDS = 60e6;

/** Connects by number if it can, and otherwise by time. Tells whether it was by number. */
export async function subscribe(
  connection: Connection,
  address: ServiceAddress,
  { seq, time }: { seq?: number; time?: number },
): Promise<boolean> {
  const from = (cursor?: number): Record<string, string> =>
    cursor === undefined ? {} : { cursor: String(cursor) };
  const byTime = from(time === undefined ? undefined : Math.max(time, FIRST_TIME));
  try {
    const cursor = seq === undefined ? byTime : from(seq);
    await connection.open({ kinds: "commit", collections: POSTS, ...cursor });
    return seq !== undefined;
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    // A time that is too old isn't refused: the server starts at the oldest that it has.
    if (seq !== undefined && error.said.includes("CursorTooOld")) {
      return await subscribe(connection, address, { time });
    }
    if (error.status !== 404) throw error;
    await connection.openAt(address.socket(VERSION_1), { wantedCollections: POSTS, ...byTime });
    return false;
  }
}

export async function* followPosts(
  connection: Connection,
  { address, filter }: { address: ServiceAddress; filter: Filter },
  cursor: Cursor,
  { clock, warn }: ReadContext,
): AsyncGenerator<WebSocketUpdate<Cursor>> {
  const { host } = address.socket(""), { since, until = Infinity, last: resumed } = cursor;
  const recent = new Recent(cursor.recent), same = resumed?.host === host;
  const from = Math.max(since, (resumed?.time ?? 0) - (same ? 0 : OVERLAP_MICROSECONDS));
  const numbered = await subscribe(connection, address, {
    seq: same ? resumed.seq : undefined,
    time: from,
  });
  let last = resumed, first = true, outdated = false, silences = 0;

  /** Only the first event shows whether the server went on where it was asked to. */
  const reportGap = ({ time }: Event): void => {
    const asked = resumed?.time ?? since;
    // Version 1 doesn't say when it skips, but a cursor's own event would have come again.
    if (asked > 0 && time > asked && (outdated || (resumed && time - asked > GAP_MICROSECONDS))) {
      warn(
        `Missed Bluesky's posts ${span(asked / 1000, time / 1000)}, which ${host} no longer has`,
      );
    }
  };

  while (true) {
    const messages = await connection.receive(), rows: unknown[] = [];
    silences = connection.quiet ? silences + 1 : 0;
    let ended = false, broken: string | undefined;
    for (const frame of messages.map(readFrame)) {
      if (!frame) continue;
      if ("notice" in frame) {
        outdated ||= frame.notice === "OutdatedCursor";
        continue;
      }
      if ("error" in frame) {
        broken = quoted(frame.error);
        break;
      }
      const { seq, time, post } = frame;
      if (first && numbered && isRenumbered(frame, resumed!)) {
        last = { host: "", time: resumed!.time };
        broken = "it has numbered its events anew";
        break;
      }
      if (first) reportGap(frame);
      first = false;
      const counted = seq !== undefined && last?.seq !== undefined &&
        (numbered || last !== resumed);
      if (counted ? seq <= last!.seq! : time < from) continue;
      if (time > until) {
        ended = true;
        break;
      }
      last = { host, seq, time };
      if (!post || !filter.accepts(typeof post.text === "string" ? post.text : "", post.langs)) {
        continue;
      }
      if (!recent.add(post.id)) continue;
      const { langs, ...rest } = post, created_at = new Date(time / 1000).toISOString();
      rows.push({ ...rest, created_at, lang: langs[0] ?? null });
    }
    cursor = { ...cursor, last, recent: rows.length > 0 ? recent.stored() : cursor.recent };
    const behind = Math.min(1000 * clock.now(), until) - (last?.time ?? since);
    const near = behind < FRESH_MICROSECONDS, drained = silences >= (near ? 1 : SILENCES);
    yield { rows, cursor, caughtUp: !broken && (drained || (near && last !== resumed)) };
    if (broken) throw new Trouble("busy", broken);
    if (ended || (drained && until < Infinity)) return;
  }
}

/** Whether the first event after a cursor can't be from the same count as the cursor's own. */
function isRenumbered(event: Event, last: { seq?: number; time: number }): boolean {
  const ahead = event.time - last.time;
  return event.seq! <= last.seq! ? ahead > 0 : ahead < -GAP_MICROSECONDS;
}
