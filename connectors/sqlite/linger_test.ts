import assert from "node:assert/strict";
import { Linger } from "./linger.ts";

/** For each wait with this many rows: the size of the transactions that follow it, or 0. */
function flushesOf(intakes: number[]) {
  const linger = new Linger();
  return intakes.map((rows) => {
    linger.add(rows);
    return linger.endWait() ? linger.beginFlush() : 0;
  });
}

Deno.test("a live feed's rows are written after each wait, in small transactions", () => {
  assert.deepEqual(flushesOf([1, 3000, 3200, 900]), [512, 512, 512, 512]);
});

Deno.test("a replay that slows down goes on waiting, and is then written in large transactions", () => {
  assert.deepEqual(flushesOf([9000, 2000, 900, 10, 2000]), [0, 0, 0, 16_384, 512]);
});

Deno.test("a busy feed is live again once a checkpoint has written what it caught up on", () => {
  const linger = new Linger();
  for (const rows of [9000, 2000]) {
    linger.add(rows);
    assert.equal(linger.endWait(), false);
  }
  linger.beginFlush();
  linger.add(2000);
  assert.equal(linger.endWait(), true);
});

Deno.test("rows that are spread over many groups wait longer than those of one", () => {
  const waits = [1, 50, 5000].map((groups) => {
    const linger = new Linger();
    linger.endFlush(groups, 1);
    return Math.round(linger.milliseconds);
  });
  assert.deepEqual(waits, [33, 180, 400]);
});
