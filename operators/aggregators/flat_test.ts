import assert from "node:assert/strict";
import * as fc from "fast-check";
import { type Aggregators, combine } from "./aggregator.ts";
import { count, first, max, mean, min, sum } from "./basic.ts";
import { flatten } from "./flat.ts";

const own = (value: number | null) => value;
const parts = {
  total: sum(own),
  'odd "name"': count(),
  positive: count((value: number | null) => value! > 0),
  mean: mean(own),
  least: min(own),
  most: max(own),
} as Aggregators<unknown>;
const flatOf = (parts: Aggregators<unknown>) => flatten(parts, ["key"], combine(parts, ["key"]));

Deno.test("a flat accumulator gives the usual one's results, and turns into it and back", () => {
  const usual = combine(parts, ["key"]), flat = flatOf(parts)!;
  const values = fc.array(fc.oneof(fc.double(), fc.integer(), fc.constant(null)), { maxLength: 6 });
  fc.assert(
    fc.property(values, values, (some, others) => {
      const [expected, found] = [usual, flat].map((aggregator) => {
        const [a, b] = [some, others].map((all) =>
          all.reduce((soFar, value) => aggregator.add(soFar, value, 0, 0), aggregator.create())
        );
        return aggregator.merge(a, b);
      });
      assert.deepEqual(
        Object.entries(flat.result(found, "k")),
        Object.entries(usual.result(expected, "k")),
      );
      assert.deepEqual(flat.stored(found), expected);
      assert.deepEqual(flat.result(flat.loaded(expected), "k"), usual.result(expected, "k"));
    }),
    { seed: 1, numRuns: 2000 },
  );
});

Deno.test("an aggregator that isn't made of numbers, or a changed copy of one, stays as it is", () => {
  assert.equal(flatOf({ n: count(), first: first(own) } as Aggregators<unknown>), undefined);
  assert.equal(flatOf({ n: { ...count(), result: String } }), undefined);
});
