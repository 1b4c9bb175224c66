import assert from "node:assert/strict";
import { sinkHarness, testContext } from "@weir/flow/testing";
import { ORDERS, orders, ordersAsJson } from "../../tests/support/orders.ts";
import { filesUnder, scratch } from "../../tests/support/scratch.ts";
import { query, tableAt } from "../../tests/support/tables.ts";
import { daysOf, unscaledOf } from "./conversions.ts";
import { mergeParquet, scanParquet, toParquet } from "./mod.ts";

Deno.test("DuckDB reads dates, decimals and nested values back, after a crash and a merge too", async () => {
  using folder = scratch();
  const sink = toParquet(folder.path, { columns: ORDERS }), rows = orders(900);
  const stored = async () =>
    (await query(ordersAsJson(tableAt(folder.path)))).map(({ json }) => JSON.parse(json));
  const first = await sinkHarness(sink);
  await first.write(rows.slice(0, 300));
  await first.prepare();
  await first.write(rows.slice(300, 600));
  const states = [await first.prepare()];
  const unpublished = scanParquet(folder.path, { column: "at", unpublished: ORDERS });
  const groups = await Array.fromAsync(unpublished, (group) => group.read());
  assert.deepEqual(groups.map(({ length }) => length), [300, 300]);

  await using second = await sinkHarness(sink, { states, checkpoint: 2 });
  await second.write(rows.slice(600));
  await second.prepare(true);
  await second.commit();
  assert.deepEqual(await stored(), rows);
  const [{ days }] = await query(`SELECT count(*) AS days FROM ${tableAt(folder.path)}
    WHERE day < DATE '1920-01-01' OR price > 9000000`);
  assert.equal(days, rows.filter(({ day, price }) => (day && day < "1920") || price > 9e6).length);

  await mergeParquet(folder.path, { columns: ORDERS, job: testContext().job }, testContext());
  assert.equal(filesUnder(folder.path).length, 1);
  assert.deepEqual(await stored(), rows);
});

Deno.test("a number is rounded to a decimal's scale, and text must fit as it is", () => {
  const cents = (value) => unscaledOf(value, { precision: 5, scale: 2 });
  assert.deepEqual(
    [0.1 + 0.2, 1.005, -1.005, 1e-7, 999.994, 12n, "1.500", "-.5", "+1e2", "7."].map(cents),
    [30n, 101n, -101n, 0n, 99999n, 1200n, 150n, -50n, 10000n, 700n],
  );
  for (const value of [999.995, 1e21, NaN, Infinity, "1.005", "", ".", "1,5", " 1", [1], true]) {
    assert.equal(cents(value), undefined, String(value));
  }
});

Deno.test("a date is a day in UTC", () => {
  assert.deepEqual(["1969-12-31", -1, new Date("1970-01-02T23:59Z")].map(daysOf), [-1, -1, 1]);
  for (const value of ["2026-02-30", "2026-1-5", "2026-01-05T10:00Z", "", 0.5, new Date(NaN)]) {
    assert.equal(daysOf(value), NaN, String(value));
  }
});

Deno.test("a nested value or a type that doesn't fit is named by its path", async () => {
  using folder = scratch();
  const [row] = orders(1);
  for (
    const [change, message] of [
      [{ buyer: { name: "a", address: {} } }, /"buyer.address.since" takes text such as.*"date\?"/],
      [{ buyer: [] }, /"buyer" takes an object/],
      [{ items: [{ sku: 1 }] }, /"items.sku" takes a string, but got 1/],
      [{ grid: [1] }, /"grid" takes a list in which each is a list in which each is a number/],
      [{ price: 1e7 }, /"price" takes a number with up to 7 digits before the point and 2 after/],
    ]
  ) {
    await using writer = await sinkHarness(toParquet(folder.path, { columns: ORDERS }));
    await assert.rejects(writer.write([{ ...row, ...change }]), message);
  }
  for (
    const type of ["decimal(39,0)", "decimal(2,3)", "decimal", {}, [], ["int64", "date"], null]
  ) {
    assert.throws(
      () => toParquet(folder.path, { columns: { a: { b: type } } }),
      /Column "a.b" of .* cannot be/,
    );
  }
});
