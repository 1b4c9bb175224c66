import assert from "node:assert/strict";
import * as fc from "fast-check";
import { fanOut } from "./fan_out.ts";

const NEW_YORK = "America/New_York";

Deno.test("any bar's 390 ticks add up to it", () => {
  const price = fc.oneof(fc.constantFrom(1, 2), fc.double({ min: 1e-4, max: 1e6, noNaN: true }));
  const volume = fc.option(fc.oneof(fc.nat(400), fc.nat(2 ** 31).map((n) => n * 1000)));
  fc.assert(
    fc.property(fc.tuple(price, price, price, price), volume, fc.nat(9000), (four, volume, day) => {
      const bar = {
        symbol: "A",
        trade_timestamp: (10_000 + day) * 86_400_000,
        open_price: four[0],
        high_price: Math.max(...four),
        low_price: Math.min(...four),
        close_price: four[1],
        volume,
      };
      const ticks = [...fanOut(bar, "UTC")];
      assert.equal(ticks.length, 390);
      assert.deepEqual({
        ...bar,
        open_price: ticks[0]!.open_price,
        high_price: Math.max(...ticks.map((tick) => tick.high_price)),
        low_price: Math.min(...ticks.map((tick) => tick.low_price)),
        close_price: ticks[389]!.close_price,
        volume: ticks[0]!.volume === null ? null : ticks.reduce((sum, t) => sum + t.volume!, 0),
      }, bar);
      assert.ok(ticks.every((tick) => tick.synthetic && Number.isInteger(tick.volume ?? 0)));
      assert.ok(ticks.every((tick) => (tick.volume ?? 0) >= 0));
    }),
    { seed: 1, numRuns: 500 },
  );
});

Deno.test("ticks run from 09:30 to 15:59 in New York, in winter and in summer", () => {
  const prices = { open_price: 1, high_price: 1, low_price: 1, close_price: 1, volume: null };
  const ends = (close: string, zone: string) => {
    const ticks = [...fanOut({ symbol: "A", trade_timestamp: Date.parse(close), ...prices }, zone)];
    return [ticks[0]!, ticks[389]!].map((tick) => new Date(tick.trade_timestamp).toISOString());
  };
  const winter = ["2015-03-06T14:30:00.000Z", "2015-03-06T20:59:00.000Z"];
  assert.deepEqual(ends("2015-03-06T21:00Z", NEW_YORK), winter);
  assert.deepEqual(ends("2015-03-05T23:00Z", "Asia/Tokyo"), winter);
  assert.deepEqual(ends("2015-03-09T20:00Z", NEW_YORK), [
    "2015-03-09T13:30:00.000Z",
    "2015-03-09T19:59:00.000Z",
  ]);
});
