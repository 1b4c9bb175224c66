import { feedServer, type Reply } from "./server.ts";

/** Stands in for Coinbase Exchange's feed and its history of trades. */
export async function coinbase(products = ["BTC-USD", "ETH-USD"]) {
  const trades = Object.fromEntries(products.map((product) => [product, []]));
  /** `interruptions` answer the next requests, and the history lacks the ids in `lost`. */
  const interruptions: Reply[] = [], lost = new Set<number>(), requests: URL[] = [];
  const send = (product_id, message) => {
    for (const each of server.clients) {
      if (each.products?.includes(product_id)) each.json({ ...message, product_id });
    }
  };
  const server = await feedServer({
    connect: (socket) =>
      socket.on("message", (data) => {
        const { product_ids, channels } = JSON.parse(data);
        const unknown = product_ids.find((each) => !trades[each]);
        if (unknown || channels.join() !== "matches,heartbeat") {
          const reason = `${unknown} is not a valid product`;
          return socket.json({ type: "error", message: "Failed to subscribe", reason });
        }
        socket.products = product_ids;
        socket.json({ type: "subscriptions", channels });
        for (const product_id of product_ids) {
          const last = trades[product_id].at(-1);
          if (last) socket.json({ ...last, type: "last_match", product_id });
        }
      }),
    rest(url) {
      requests.push(url);
      const [after, limit] = ["after", "limit"].map((name) => Number(url.searchParams.get(name)));
      if (limit > 1000) return [400, { message: "limit is too large" }];
      const older = trades[url.pathname.split("/")[2]].slice(0, after - 1);
      return interruptions.shift() ??
        [200, older.filter(({ trade_id }) => !lost.has(trade_id)).slice(-limit).reverse()];
    },
  });
  const beats = setInterval(() => {
    const time = new Date().toISOString();
    for (const each of products) {
      send(each, { type: "heartbeat", last_trade_id: trades[each].length, time });
    }
  }, 20);
  return {
    ...server,
    trades,
    interruptions,
    lost,
    requests,
    /** Makes trades. The feed leaves out those that are `dropped`. */
    trade(count, { product = "BTC-USD", dropped = false, ago = -10 } = {}) {
      while (count-- > 0) {
        const trade_id = trades[product].length + 1, time = new Date(Date.now() - ago).toJSON();
        const trade = { trade_id, time, price: `${trade_id}.50`, size: "0.25", side: "buy" };
        trades[product].push(trade);
        if (!dropped) send(product, { ...trade, type: "match" });
      }
    },
    [Symbol.asyncDispose]: () => (clearInterval(beats), server[Symbol.asyncDispose]()),
  };
}
