/**
 * Nexmark's queries. Queries.java in the Flink peer has the same ones.
 *
 * @module
 */
import { count, session, sliding, type Stream, top, tumbling } from "@weir/flow";
import type { Bid, Event } from "./events.ts";
import { checksums, digest, textDigest } from "./sinks.ts";

interface Seller {
  name: string;
  city: string;
  state: string;
}

const bidsOf = (events: Stream<Event>): Stream<Bid> =>
  events.filter((event) => event.kind === "bid");

/** Takes each bid to the worker that owns its auction. */
export function exchanged(events: Stream<Event>): Stream<Pick<Bid, "auction" | "price" | "time">> {
  return bidsOf(events)
    .map(({ auction, price, time }) => ({ auction, price, time }))
    .keyBy((bid) => bid.auction)
    .process("pass", { onRecord: (bid) => [bid] });
}

export const QUERIES = {
  /** Every bid. */
  q0(events): void {
    bidsOf(events)
      .write("out", checksums((bid) => digest(bid.auction, bid.bidder, bid.price, bid.time)));
  },

  /** Bids with their price in euros. */
  q1(events): void {
    bidsOf(events)
      .map(({ auction, bidder, price, time }) => ({ auction, bidder, euros: 0.908 * price, time }))
      .write("out", checksums((bid) => digest(bid.auction, bid.bidder, bid.euros, bid.time)));
  },

  /** The bids on some auctions. */
  q2(events): void {
    bidsOf(events)
      .filter((bid) => bid.auction % 123 === 0)
      .map(({ auction, price }) => ({ auction, price }))
      .write("out", checksums((bid) => digest(bid.auction, bid.price)));
  },

  /** Who in Oregon, Idaho or California sells in category 10? Nothing is ever forgotten. */
  q3(events): void {
    const auctions = events
      .filter((event) => event.kind === "auction")
      .filter((auction) => auction.category === 10)
      .map(({ id, seller }) => ({ id, seller }));
    events
      .filter((event) => event.kind === "person")
      .filter(({ state }) => state === "OR" || state === "ID" || state === "CA")
      .map(({ id, name, city, state }) => ({ id, name, city, state }))
      .keyBy((person) => person.id)
      .processWith("sellers", auctions.keyBy((auction) => auction.seller), {
        // The seller, or until that is known the auctions that wait for it.
        state: (): Seller | number[] => [],
        onLeft({ name, city, state }, context) {
          const waiting = context.state as number[];
          context.state = { name, city, state };
          return waiting.map((auction) => ({ name, city, state, auction }));
        },
        onRight({ id }, { state: known }) {
          if (Array.isArray(known)) return void known.push(id);
          return [{ name: known.name, city: known.city, state: known.state, auction: id }];
        },
      })
      .write(
        "out",
        checksums(({ name, city, state, auction }) =>
          digest(textDigest(name), textDigest(city), textDigest(state), auction)
        ),
      );
  },

  /** The auction with the most bids in the last 10 seconds, every 2. The lowest id wins a tie. */
  q5(events): void {
    bidsOf(events)
      .keyBy((bid) => bid.auction)
      .window(sliding("10s", "2s"))
      .aggregate("counts", { bids: count() })
      .top("hottest", 1, (window) => window.bids)
      .write("out", checksums((window) => digest(window.key, window.bids, window.end)));
  },

  /** The highest bid of each 10 seconds. The oldest wins a tie. */
  q7(events): void {
    bidsOf(events)
      .keyBy(() => 0)
      .window(tumbling("10s"))
      .aggregate("highest", { bids: top(1, (bid: Bid) => bid.price) })
      .flatMap((window) => window.bids)
      .write("out", checksums((bid) => digest(bid.price, bid.time)));
  },

  /** The people who opened an auction in the 10 seconds in which they joined. */
  q8(events): void {
    type Activity = { person: number; name: string };
    events
      .filter((event) => event.kind !== "bid")
      .map((event): Activity =>
        event.kind === "person"
          ? { person: event.id, name: event.name }
          : { person: event.seller, name: "" }
      )
      .keyBy((activity) => activity.person)
      .window(tumbling("10s"))
      .aggregate("newcomers", {
        auctions: count((activity) => activity.name === ""),
        name: {
          create: (): string => "",
          add: (name: string, activity: Activity): string => name || activity.name,
          merge: (into: string, from: string): string => into || from,
          result: (name: string): string => name,
        },
      })
      .filter(({ name, auctions }) => name !== "" && auctions > 0)
      .write("out", checksums(({ key, name, start }) => digest(key, textDigest(name), start)));
  },

  /** Each bidder's bids in each session, which ends after 10 quiet seconds. */
  q11(events): void {
    bidsOf(events)
      .keyBy((bid) => bid.bidder)
      .window(session("10s"))
      .aggregate("sessions", { bids: count() })
      .write("out", checksums(({ key, bids, start, end }) => digest(key, bids, start, end)));
  },

  /** Not Nexmark's: the job whose latency is measured, at full speed. */
  exchange(events): void {
    exchanged(events).write("out", checksums((bid) => digest(bid.auction, bid.price, bid.time)));
  },
} satisfies Record<string, (events: Stream<Event>) => void>;

export type Query = keyof typeof QUERIES;
