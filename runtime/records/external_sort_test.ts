import assert from "node:assert/strict";
import { tmpdir } from "node:os";
import { Random } from "../support/random.ts";
import { ScratchFile } from "../support/scratch.ts";
import { ExternalSort } from "./external_sort.ts";

class Money {
  constructor(readonly cents: number) {}
}

/** What JSON would change. */
const odd = (n: number) =>
  [Uint8Array.of(n), new Date(n), undefined, NaN, -0, 2n ** 70n][n / 40 % 6];

async function sortedBy(rows, options) {
  const scratch = new ScratchFile(tmpdir());
  const sort = new ExternalSort({ scratch, pause: () => Promise.resolve(), ...options });
  for (const row of rows) {
    sort.add(...row);
    await sort.compact();
  }
  const batches = [...sort.sorted(7)], stored = scratch.length;
  scratch.clear();
  assert.ok(batches.every(({ values }) => values.length > 0 && values.length <= 7));
  const sorted = batches.flatMap(({ values, times, origins, ordinals }) =>
    values.map((value, i) => [value, times[i], origins[i], ordinals?.[i] ?? 0])
  );
  return { sorted, stored };
}

Deno.test("records come back by time, origin and ordinal, through any number of merges", async () => {
  const random = new Random(1);
  for (const [length, runLength, fanIn] of [[0, 4, 2], [3, 4, 2], [500, 4, 2], [999, 50, 5]]) {
    const rows = Array.from({ length }, (_, n) => [
      { n, text: `row ${n} \ud800`, odd: n % 40 === 0 ? odd(n) : n % 3 === 0 ? null : n % 2 === 0 },
      random.between(-9, 9),
      random.between(0, 3),
      (n * 7919) % 1000,
    ]);
    const { sorted, stored } = await sortedBy(rows, { runLength, fanIn });
    assert.deepEqual(sorted, rows.toSorted((a, b) => a[1] - b[1] || a[2] - b[2] || a[3] - b[3]));
    assert.equal(stored > 0, length > 0);
  }
});

Deno.test("class instances and functions stay as they are", async () => {
  const rows = [9, 3, 7, 1, 5, 8, 2].map((
    n,
  ) => [{ price: new Money(n), twice: () => 2 * n }, n, 0, 0]);
  const { sorted } = await sortedBy(rows, { runLength: 4, fanIn: 2 });
  assert.ok(sorted.every(([{ price }]) => price instanceof Money));
  assert.deepEqual(sorted.map(([{ twice }]) => twice()), [2, 4, 6, 10, 14, 16, 18]);
});
