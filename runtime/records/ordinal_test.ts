import assert from "node:assert/strict";
import { Random } from "../support/random.ts";
import { branchOrdinal, childOrdinal, nextOrdinal, sequenceOf } from "./ordinal.ts";
import { derivedOrigin } from "./origin.ts";

function assertAscending(numbers: number[], message?: string) {
  assert.ok(numbers.every((each, i) => i === 0 || each > numbers[i - 1]), message);
}

const indexes = (length: number) => Array.from({ length }, (_, i) => i);

Deno.test("ordinals sort as a walk through the family tree does", () => {
  for (let seed = 0; seed < 200; seed++) {
    const random = new Random(seed);
    const step = (ordinals: number[]) =>
      ordinals.flatMap((parent) => {
        const count = random.between(0, 6), known = random.uniform() < 0.7;
        return indexes(count).map((i) =>
          known ? childOrdinal(parent, i, count) : nextOrdinal(parent, i)
        );
      });
    const ways = indexes(random.between(1, 3));
    const joined = ways.flatMap((way) =>
      step(step([0])).map((each) => branchOrdinal(each, way, ways.length))
    );
    assertAscending(step(joined), `seed ${seed}`);
    const leaves = step(step([0, 1, 2, 700]));
    assertAscending(leaves, `seed ${seed}`);
    const sequences = leaves.map((each) => sequenceOf(2 ** 33 + 5, each));
    assert.deepEqual(sequences, sequences.toSorted((a, b) => a - b));
    assert.ok(sequences.every((each) => Math.floor(each) === 2 ** 33 + 5));
  }
});

Deno.test("a million results of a generator, and their own, stay in order", () => {
  const some = [0, 1, 2, 1022, 1023, 1024, 999_999, 1_000_000].map((i) => nextOrdinal(0, i));
  assertAscending(some.flatMap((parent) => [0, 1, 999].map((i) => childOrdinal(parent, i, 1000))));
});

Deno.test("a family that runs out of digits keeps its siblings in order, and all apart", () => {
  let parents = [0];
  for (let depth = 0; depth < 9; depth++) {
    const families = parents.map((parent) =>
      [0, 499, 999].map((i) => childOrdinal(parent, i, 1000))
    );
    for (const family of families) assertAscending(family);
    parents = families.flat();
    assert.equal(new Set(parents).size, parents.length);
  }
});

Deno.test("keys with the same hash have different origins", () => {
  assert.equal(Math.floor(derivedOrigin("costarring")), Math.floor(derivedOrigin("liquid")));
  assert.notEqual(derivedOrigin("costarring"), derivedOrigin("liquid"));
});
