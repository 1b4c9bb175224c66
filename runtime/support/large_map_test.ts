import assert from "node:assert/strict";
import { LargeMap } from "./large_map.ts";
import { Random } from "./random.ts";

Deno.test("a map of many maps acts as one, and gives first the values that it had", () => {
  const random = new Random(1), map = new LargeMap<number, number>(5), model = new Set<number>();
  const change = () => {
    const key = random.between(0, 40);
    assert.equal(map.get(key), model.has(key) ? key : undefined);
    if (model.delete(key)) map.delete(key);
    else map.add(key, key), model.add(key);
    assert.equal(map.size, model.size);
    return key;
  };
  for (let round = 0; round < 200; round++) {
    const unseen = new Set(model), values = map.values();
    for (let left = map.size; left >= 0; left--) {
      unseen.delete(change());
      if (left > 0) unseen.delete(values.next().value);
    }
    assert.deepEqual([...unseen], []);
  }
});
