import assert from "node:assert/strict";
import { CreditWindow, FIRST_CREDIT } from "./credit.ts";

const tuning = { credit: 32_768, inFlightTime: 250 };

Deno.test("an edge holds a quarter of a second of its receiver's work, as that speeds up and slows down", () => {
  const window = new CreditWindow(tuning);
  let now = 0, inFlight = FIRST_CREDIT;
  window.filled(now);
  // The sender replaces at once whatever it gets credit for.
  const settleAt = (millisecondsEach: number) => {
    for (let turn = 0; turn < 2000; turn++) {
      const taken = Math.ceil(inFlight / 50);
      window.taken(taken, 0, now += taken * millisecondsEach);
      inFlight += (window.isOwed ? window.refund() : 0) - taken;
    }
    return inFlight;
  };
  assert.deepEqual([20, 0.001, 0.5, 1000].map(settleAt).map((each) => Math.round(each / 4)), [
    3,
    8192,
    125,
    1,
  ]);
});

Deno.test("senders in other processes share a larger allowance, and each has at least a local one's", () => {
  const firstWindowOf = (remoteSenders) =>
    FIRST_CREDIT + new CreditWindow(tuning, remoteSenders).refund();
  assert.deepEqual([0, 1, 4, 70].map(firstWindowOf), [256, 2048, 512, 256]);
});
