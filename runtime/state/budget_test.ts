import assert from "node:assert/strict";
import { StateBudget } from "./budget.ts";

const MB = 2 ** 20;

/** A store that takes `hidden` times what it says, on a heap of 1,000 MB that is collected as V8 does. */
function worker(hidden: number) {
  const store = {
    heapBytes: 0,
    measured: 0,
    measure: () => void store.measured++,
    evict(bytes: number) {
      store.heapBytes -= bytes;
      return bytes;
    },
  };
  let old = 0, live = 0;
  const budget = new StateBudget(400 * MB, {
    limit: 1000 * MB,
    used: () => old,
    lasting: () => ({ old, external: 0 }),
  });
  budget.watch(() => [store]);
  return {
    store,
    /** Gives the most that the heap held. */
    grow(megabytes: number) {
      let most = 0;
      for (let i = 0; i < megabytes; i++) {
        store.heapBytes += MB;
        if ((old += hidden * MB) > (live + 1000 * MB) / 2) old = live = hidden * store.heapBytes;
        most = Math.max(most, old);
        budget.enforce();
      }
      return most / MB;
    },
  };
}

Deno.test("nothing is measured or evicted while the heap is within the budget", () => {
  const { store, grow } = worker(1);
  grow(399);
  assert.deepEqual([store.measured, store.heapBytes], [0, 399 * MB]);
  grow(2000);
  assert.ok(Math.abs(store.heapBytes / MB - 400) < 8, `${store.heapBytes / MB}`);
});

Deno.test("the budget comes down when the heap shows that the estimates are too low", () => {
  const { store, grow } = worker(3);
  assert.ok(grow(3000) < 1000);
  assert.ok(3 * store.heapBytes > 400 * MB && 3 * store.heapBytes < 700 * MB);
});
