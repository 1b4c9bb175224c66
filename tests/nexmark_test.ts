import assert from "node:assert/strict";
import { fromArray } from "@weir/flow/streams";
import { runInMemory } from "@weir/flow/testing";
import { DISORDER, type Event, eventAt } from "../bench/nexmark/events.ts";
import { QUERIES } from "../bench/nexmark/queries.ts";

// Three stretches, so that sessions end and windows stay empty between them.
const EVENTS = [0, 95_000, 260_000]
  .flatMap((first) => Array.from({ length: 10_000 }, (_, i) => eventAt(first + i)));
const people = EVENTS.filter((event) => event.kind === "person");
const auctions = EVENTS.filter((event) => event.kind === "auction");
const bids = EVENTS.filter((event) => event.kind === "bid");

const floor = (time: number, step: number) => time - time % step;

/** Each query's definition, on arrays. */
const MODELS: Record<keyof typeof QUERIES, () => object[]> = {
  q0: () => bids,
  q1: () =>
    bids.map(({ auction, bidder, price, time }) => ({
      auction,
      bidder,
      euros: price * 0.908,
      time,
    })),
  q2: () =>
    bids.flatMap(({ auction, price }) => Number.isInteger(auction / 123) ? { auction, price } : []),
  q3: () =>
    people.filter(({ state }) => ["OR", "ID", "CA"].includes(state))
      .flatMap(({ id, name, city, state }) =>
        auctions.filter(({ seller, category }) => seller === id && category === 10)
          .map((auction) => ({ name, city, state, auction: auction.id }))
      ),
  q5() {
    const starts = new Set(
      bids.flatMap(({ time }) => [0, 1, 2, 3, 4].map((back) => floor(time, 2000) - 2000 * back)),
    );
    return [...starts].map((start) => {
      const inside = bids.filter(({ time }) => time >= start && time < start + 10_000);
      const [key, all] = [...Map.groupBy(inside, (bid) => bid.auction)]
        .sort(([a, x], [b, y]) => y.length - x.length || a - b)[0];
      return { key, start, end: start + 10_000, bids: all.length, rank: 1 };
    });
  },
  q7: () =>
    [...Map.groupBy(bids, ({ time }) => floor(time, 10_000)).values()]
      .map((some) => some.sort((a, b) => b.price - a.price || a.time - b.time)[0]),
  q8: () =>
    people.flatMap(({ id, name, time }) => {
      const start = floor(time, 10_000);
      const own = auctions.filter((each) =>
        each.seller === id && floor(each.time, 10_000) === start
      );
      return own.length ? { key: id, start, end: start + 10_000, auctions: own.length, name } : [];
    }),
  q11: () =>
    [...Map.groupBy(bids, (bid) => bid.bidder)].flatMap(([key, own]) => {
      const sessions = [];
      for (const { time } of own.sort((a, b) => a.time - b.time)) {
        if (!(time < sessions.at(-1)?.end)) sessions.push({ key, start: time, end: 0, bids: 0 });
        sessions.at(-1).end = time + 10_000;
        sessions.at(-1).bids++;
      }
      return sessions;
    }),
  exchange: () => bids.map(({ auction, price, time }) => ({ auction, price, time })),
};

const canonical = (rows: object[]) =>
  rows.map((row) => JSON.stringify(row, Object.keys(row).sort())).sort();

for (const [query, model] of Object.entries(MODELS)) {
  Deno.test(`Nexmark ${query} gives the rows of its definition`, async () => {
    const { out } = await runInMemory((flow) => {
      const timing = { time: (event: Event) => event.time, lateness: DISORDER };
      QUERIES[query](flow.read("events", fromArray(EVENTS), timing));
    });
    const expected = model();
    assert.ok(expected.length > 2);
    assert.deepEqual(canonical(out), canonical(expected));
  });
}

Deno.test("Nexmark's events have the stated mix, hot keys and disorder", () => {
  assert.deepEqual([people.length, auctions.length, bids.length], [600, 1800, 27_600]);
  const hot = bids.filter(({ auction }) => (auction - 2000) % 128 === 0).length / bids.length;
  assert.ok(hot > 0.48 && hot < 0.53, `${hot}`);
  let newest = 0;
  const delays = EVENTS.map(({ time }) => (newest = Math.max(newest, time)) - time);
  assert.ok(Math.max(...delays) < DISORDER);
  assert.ok(delays.filter(Boolean).length > EVENTS.length / 10);
});
