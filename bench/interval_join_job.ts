import { defineJob, z } from "@weir/flow";
import { DISORDER } from "./nexmark/events.ts";
import { checksums, digest } from "./nexmark/sinks.ts";
import { generated } from "./nexmark/source.ts";

/** Pairs each of Nexmark's auctions with the bids of its first ten seconds. */
export default defineJob({
  name: "interval-join",
  options: z.object({ events: z.int().positive() }),
  build(flow, { events }) {
    const all = flow.read("events", generated({ events, warmUp: 0, splits: 2 }), {
      time: (event) => event.time,
      lateness: DISORDER,
    });
    const bids = all.filter((event) => event.kind === "bid").keyBy((bid) => bid.auction);
    all.filter((event) => event.kind === "auction")
      .keyBy((auction) => auction.id)
      .intervalJoin("early-bids", bids, { before: 0, after: "10s" })
      .write("out", checksums(({ left, right }) => digest(left.id, right.bidder, right.price)));
  },
});
