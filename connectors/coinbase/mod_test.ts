import assert from "node:assert/strict";
import { coinbase } from "../../tests/support/feeds/coinbase.ts";
import { asIs, caughtUp, reading } from "../../tests/support/feeds/server.ts";
import { fromCoinbase } from "./mod.ts";

const ids = (from, to) => Array.from({ length: to - from + 1 }, (_, n) => from + n);

function trades(server, options = {}, products = "BTC-USD", schema = (row) => row.trade_id) {
  return fromCoinbase(`coinbase://${products}?server=${server.url}`, schema, options);
}

Deno.test("each trade comes once and in order, through drops, breaks and crashes", async () => {
  await using server = await coinbase();
  server.trade(10, { ago: 1000 });
  await using read = await reading(trades(server));
  const upTo = (id) => read.until(() => read.records.at(-1) === id);
  await read.until(caughtUp);
  server.trade(5);
  await upTo(15);
  assert.equal(server.requests.length, 0);
  server.trade(3, { dropped: true });
  server.trade(2);
  await upTo(20);
  // Only a heartbeat shows these.
  server.trade(4, { dropped: true });
  await upTo(24);
  server.drop();
  server.trade(2500);
  server.interruptions.push([429, {}], [503, {}], undefined, undefined, [200, []]);
  await read.until(() => read.records.length > 1000);
  await read.crash();
  await upTo(2524);
  await read.until(caughtUp);
  assert.deepEqual([read.records, read.warnings], [ids(11, 2524), []]);
});

Deno.test("trades between a job's start and its first connection are read", async () => {
  await using server = await coinbase();
  server.trade(500, { ago: 1000 });
  await using read = await reading(trades(server));
  server.trade(20);
  await read.until(caughtUp);
  assert.deepEqual(read.records, ids(501, 520));
});

Deno.test("trades that can't be fetched are reported", async () => {
  await using server = await coinbase();
  server.trade(1, { ago: 1000 });
  await using read = await reading(trades(server));
  await read.until(caughtUp);
  for (const last of [5, 9]) {
    if (last === 5) server.lost.add(3);
    else server.interruptions.push([403, { message: "no" }]);
    server.trade(3, { dropped: true });
    server.trade(1);
    await read.until(() => read.records.at(-1) === last);
  }
  assert.deepEqual(read.records, [2, 4, 5, 9]);
  assert.equal(read.warnings.length, 2);
  assert.match(read.warnings[0], /^Missed 1 of the BTC-USD trades with ids 2 to 4: .*lacks them/);
  assert.match(read.warnings[1], /^Missed 3 of the BTC-USD trades with ids 6 to 8: .*status 403/);
});

Deno.test("a start and an end bound each product's trades", async () => {
  await using server = await coinbase();
  const product = "ETH-USD", start = new Date(Date.now() - 60_000);
  server.trade(1);
  server.trade(77, { product, ago: 120_000 });
  server.trade(2, { product, ago: 30_000 });
  const source = trades(server, { start, until: "end" }, "eth-usd,BTC-USD", asIs);
  await using read = await reading(source, { split: 1 });
  server.trade(3, { product, ago: -5000 });
  await read.until();
  assert.deepEqual(
    read.records,
    [78, 79].map((trade_id) => ({
      symbol: product,
      trade_id,
      time: server.trades[product][trade_id - 1].time,
      price: trade_id + 0.5,
      size: 0.25,
      side: "buy",
    })),
  );
});

Deno.test("a wrong product, address or start is named before a job starts", async () => {
  await using server = await coinbase();
  await assert.rejects(
    reading(trades(server, {}, "NO-USD")),
    /NO-USD is not a valid product. Check/,
  );
  assert.throws(() => trades(server, {}, "BTC"), /write it as coinbase:\/\/BTC-USD,ETH-USD/);
  assert.throws(() => trades(server, { start: "earliest" }), /Use latest or a time/);
  await assert.rejects(reading(trades({ url: `${server.url}&rest=ftp://127.0.0.1` })), /its rest/);
});
