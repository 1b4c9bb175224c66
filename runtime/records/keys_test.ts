import assert from "node:assert/strict";
import { hashKey, keyGroupOf, keyGroupsOf, ownerOf } from "./keys.ts";

Deno.test("hashes stay as checkpoints know them", () => {
  assert.deepEqual(["", "AAPL", "é😀", 0, -0, 7, -1.5, 2 ** 53].map(hashKey), [
    2872998923,
    2272979962,
    4159213040,
    0,
    0,
    415870660,
    4288699460,
    1207186193,
  ]);
  for (const key of [NaN, null, {}]) assert.throws(() => hashKey(key as number), /a key must be/);
});

Deno.test("a key's owner has its group, and workers get even shares", () => {
  for (const workers of [1, 2, 3, 7, 256]) {
    const shares = Array(workers).fill(0);
    for (let i = 0; i < 100_000; i++) {
      const key = i % 2 ? i : `key ${i}`, owner = ownerOf(key, workers);
      const [first, end] = keyGroupsOf(owner, workers);
      assert.ok(first <= keyGroupOf(key) && keyGroupOf(key) < end);
      shares[owner]++;
    }
    assert.ok(Math.max(...shares) < 1.5 * Math.min(...shares));
  }
});
