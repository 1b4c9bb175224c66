import { feedServer } from "./server.ts";

const POSTS = "app.bsky.feed.post";

/** Stands in for Jetstream: cursors are inclusive, and those that are too old fail as documented. */
export async function jetstream({ version = 2, firstSeq = 1 } = {}) {
  const events = [], state = { floor: 0, seq: firstSeq, count: 0, time: 0, repeat: 0 };
  const frameOf = ({ seq, time, did, ...commit }) => {
    if (version === 1) return { did, time_us: time, kind: "commit", commit };
    const micros = String(time % 1000).padStart(3, "0");
    const written = new Date(Math.floor(time / 1000)).toISOString().replace("Z", `${micros}Z`);
    return { $type: "message", payload: { seq, did, time: written, ...commit } };
  };
  const cursorOf = (url: URL) => Number(url.searchParams.get("cursor") ?? Infinity);
  const server = await feedServer({
    refuse(url) {
      const path = version === 1 ? "/subscribe" : "/xrpc/network.bsky.jetstream.subscribeEvents";
      if (url.pathname !== path) return [404, {}];
      if (url.searchParams.get(version === 1 ? "wantedCollections" : "collections") !== POSTS) {
        return [400, { error: "InvalidRequest" }];
      }
      if (version === 2 && state.floor > 0 && cursorOf(url) < events[state.floor].seq) {
        return [400, { error: "CursorTooOld" }];
      }
    },
    connect(socket, url) {
      const cursor = cursorOf(url), field = cursor < 1e15 ? "seq" : "time";
      let next = events.findIndex((event) => event[field] >= cursor);
      if (next < 0) next = events.length;
      if (version === 2 && next < state.floor) {
        socket.json({ $type: "message", payload: { name: "OutdatedCursor" } });
      }
      for (const event of events.slice(Math.max(next - state.repeat, state.floor))) {
        socket.json(frameOf(event));
      }
    },
  });
  const add = (event) => {
    events.push(event = { ...event, seq: state.seq++ });
    for (const socket of server.clients) socket.json(frameOf(event));
    return event;
  };
  return {
    ...server,
    events,
    state,
    add,
    /** Publishes a post that the server saw some milliseconds ago, and gives its id. */
    post(text, { ago = 0, operation = "create", rkey = `r${state.count++}`, ...record } = {}) {
      const time = state.time = Math.max(state.time + 1, 1000 * (Date.now() + 1 - ago));
      const createdAt = new Date(time / 1000).toISOString();
      record = { text, langs: ["en"], createdAt, ...record };
      add({ time, did: "did:plc:ann", operation, collection: POSTS, rkey, record });
      return `at://did:plc:ann/${POSTS}/${rkey}`;
    },
  };
}
