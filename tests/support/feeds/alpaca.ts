import { feedServer, type Reply } from "./server.ts";

export const KEY = "PKSTANDIN", SECRET = "s3cr3t/of+the:stand-in";
export const LOGIN = `${KEY}:${encodeURIComponent(SECRET)}@`;

/** Stands in for Alpaca's stream and its history of bars, which comes by symbol in small pages. */
export async function alpaca() {
  const bars = [], interruptions: Reply[] = [], state = { busy: 0 };
  const server = await feedServer({
    refuse: (url) => /^\/v2\/(iex|sip)$/.test(url.pathname) ? undefined : [404, {}],
    connect(socket, url) {
      const error = (code, msg) => socket.json([{ T: "error", code, msg }]);
      socket.json([{ T: "success", msg: "connected" }]);
      socket.on("message", (data) => {
        const { action, key, secret, bars } = JSON.parse(data);
        if (action === "subscribe") {
          if (!socket.known) return error(401, "not authenticated");
          socket.symbols = bars;
          return socket.json([{ T: "subscription", bars }]);
        }
        if (key !== KEY || secret !== SECRET) return error(402, `auth failed for ${secret}`);
        if (url.pathname === "/v2/sip") return error(409, "insufficient subscription");
        if (state.busy > 0 && state.busy--) return error(406, "connection limit exceeded");
        socket.known = true;
        socket.json([{ T: "success", msg: "authenticated" }]);
      });
    },
    rest({ searchParams }, headers) {
      if (headers["apca-api-secret-key"] !== SECRET) return [403, { message: "forbidden" }];
      const { symbols, start, end = "9", page_token = 0 } = Object.fromEntries(searchParams);
      const all = symbols.split(",").flatMap((symbol) =>
        bars.filter(({ S, t }) => S === symbol && t >= start && t <= end)
      );
      const next = +page_token + 25, page = {};
      for (const { S, ...bar } of all.slice(+page_token, next)) (page[S] ??= []).push(bar);
      return interruptions.shift() ??
        [200, { bars: page, next_page_token: next < all.length ? String(next) : null }];
    },
  });
  const minute = Math.floor(Date.now() / 60_000) * 60_000;
  const send = (bar) => {
    for (const each of server.clients) {
      if (each.symbols?.includes(bar.S)) each.json([{ T: "b", ...bar }]);
    }
  };
  return {
    ...server,
    bars,
    interruptions,
    state,
    send,
    minutesAgo: (count: number) => new Date(minute - 60_000 * count),
    /** Publishes the bars of the minutes from some ago to fewer ago. */
    publish(symbols: string[], from: number, to = from) {
      for (let ago = from; ago >= to; ago--) {
        for (const S of symbols) {
          const c = 100 + bars.length, t = this.minutesAgo(ago).toISOString();
          bars.push({ S, t, o: c - 1, h: c + 2, l: c - 2, c, v: 10 });
          send(bars.at(-1));
        }
      }
    },
  };
}
