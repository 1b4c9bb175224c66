import assert from "node:assert/strict";
import * as fc from "fast-check";
import {
  correlation,
  distinctCount,
  fields,
  max,
  mean,
  min,
  quantile,
  quantiles,
  standardDeviation,
  sum,
  top,
  variance,
} from "@weir/flow";
import { aggregate } from "@weir/flow/testing";
import { assertSameRows, query } from "../../tests/support/tables.ts";

type Point = [x: number | null, y: number | null];
const x = ([x]: Point) => x, y = ([, y]: Point) => y, self = (n: number) => n;

Deno.test("aggregators agree with DuckDB, nulls and all", () => {
  const value = fc.option(fc.integer({ min: -20, max: 20 }).map((n) => n / 4));
  const all = fields({
    sum: sum(x),
    mean: mean(x),
    min: min(x),
    max: max(x),
    variance: variance(x),
    deviation: standardDeviation(x),
    r: correlation(x, y),
    median: quantile(x, 0.5),
    p95: quantile(x, 0.95),
    different: distinctCount(x),
  });
  return fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(value, value), { minLength: 1, maxLength: 30 }),
      async (points) => {
        const rows = points.map(([x, y]) => `(${x}::double, ${y}::double)`);
        assertSameRows(
          [aggregate(all, points)],
          await query(
            `SELECT coalesce(sum(x), 0) AS sum, avg(x) AS mean, min(x) AS min, max(x) AS max,
          var_samp(x) AS variance, stddev_samp(x) AS deviation, nullif(corr(x, y), 'nan') AS r, median(x) AS median,
          quantile_cont(x, 0.95) AS p95, count(DISTINCT x) AS different FROM (VALUES ${rows}) AS points(x, y)`,
          ),
        );
      },
    ),
    { seed: 1 },
  );
});

Deno.test("large values don't swamp small ones", () => {
  assert.equal(aggregate(sum(self), [1e17, 1, 3, 1, -1e17]), 5);
  const steps = Array.from({ length: 1001 }, (_, i) => i);
  assert.ok(
    Math.abs(aggregate(variance((n: number) => 1e12 + n), steps)! / (1001 * 1002 / 12) - 1) < 1e-6,
  );
  assert.ok(aggregate(correlation((n: number) => 1e12 + n, (n) => 1e9 - n), steps)! < -0.999999);
  assert.equal(aggregate(correlation(() => 0.1, self), steps), null);
});

Deno.test("sketches stay within their error, and don't depend on the order", () => {
  const numbers = Array.from({ length: 200_000 }, (_, i) => (i - 50_000) * 1.5);
  const shares = [0, 0.1, 0.5, 0.99];
  const sketches = fields({
    n: distinctCount(self, { approximate: true }),
    at: quantiles(self, shares, { error: 0.01 }),
  });
  const { n, at } = aggregate(sketches, numbers);
  assert.ok(Math.abs(n / numbers.length - 1) < 0.05, `${n}`);
  aggregate(quantiles(self, shares), numbers)!.forEach((exact, i) =>
    assert.ok(Math.abs(at![i]! / exact - 1) <= 0.01)
  );
  assert.deepEqual(aggregate(sketches, numbers.toReversed()), { n, at });
  assert.equal(aggregate(sketches, numbers.slice(0, 1000)).n, 1000);
});

Deno.test("the older of equal records is on top, and text is no number", () => {
  assert.deepEqual(
    aggregate(top(3, (word: string) => word.length), ["bb", "a", "cc", "ddd", "ee"]),
    ["ddd", "bb", "cc"],
  );
  assert.throws(() => aggregate(sum(self), ["1" as never]), /must be a number, but is "1"/);
});
