/**
 * Seeded rows with dates, decimals and nested values, and what a reader should make of them.
 *
 * @module
 */
import { Random } from "../../runtime/support/random.ts";

export const ORDERS = {
  n: "int64",
  at: "timestamp",
  day: "date?",
  price: "decimal(9,2)",
  wide: "decimal(38,10)?",
  buyer: { name: "string", address: { city: "string?", since: "date" } },
  items: [{ sku: "string", cost: "decimal(20,3)?", tags: "string[]?", paid: "boolean" }],
  grid: [["double?"]],
} as const;

/** Each value is written as DuckDB's `to_json` writes it, once decimals and times are text. */
export function orders(count: number) {
  const random = new Random(3), maybe = (value) => random.between(0, 3) === 0 ? null : value;
  const list = (make) => maybe(Array.from({ length: random.between(0, 3) }, make));
  const day = () => new Date(random.between(-20_000, 30_000) * 86_400_000).toJSON().slice(0, 10);
  const digits = (length) => Array.from({ length }, () => random.between(1, 9)).join("");
  const decimal = (whole, scale) =>
    `${random.pick(["", "-"])}${digits(random.pick([1, whole]))}.${digits(scale)}`;
  return Array.from({ length: count }, (_, n) => ({
    n,
    // Some are too late for their microseconds to be a safe integer.
    at: (n - 5) * random.pick([1001, 20_000_000_001]),
    day: maybe(day()),
    price: decimal(7, 2),
    wide: maybe(decimal(28, 10)),
    buyer: maybe({ name: `é${n}`, address: maybe({ city: maybe("Oslo"), since: day() }) }),
    items: list(() =>
      maybe({
        sku: digits(3),
        cost: maybe(decimal(17, 3)),
        tags: list(() => digits(1)),
        paid: random.pick([true, false]),
      })
    ),
    grid: list(() => list(() => maybe(random.between(-9, 9) / 4))),
  }));
}

/** SQL for each row of a table of orders as JSON, in the column `json`. */
export function ordersAsJson(table: string): string {
  const items = "STRUCT(sku VARCHAR, cost VARCHAR, tags VARCHAR[], paid BOOLEAN)[]";
  return `SELECT to_json({n: n, "at": epoch_ms("at"), day: day, price: price::VARCHAR,
    wide: wide::VARCHAR, buyer: buyer, items: items::${items}, grid: grid})::VARCHAR AS json
    FROM ${table} ORDER BY n`;
}
