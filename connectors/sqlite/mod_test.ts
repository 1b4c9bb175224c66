import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import * as fc from "fast-check";
import type { TableQuery } from "@weir/flow";
import { sinkHarness, testContext } from "@weir/flow/testing";
import { until } from "../../tests/support/command.ts";
import { scratch } from "../../tests/support/scratch.ts";
import { sqliteRows } from "../../tests/support/tables.ts";
import { openSqlite, toSqlite } from "./mod.ts";
import { specOf } from "./spec.ts";
import { Spool } from "./spool.ts";

const TABLE = {
  table: "t",
  columns: { group: "string", at: "timestamp", value: "double" },
  key: ["group", "at"],
} as const;
type Row = { group: string; at: number; value: number };
type Rules = { winner: "last" | "greatest"; keepLatest?: number; after?: number };

const batches = fc.array(
  fc.array(
    fc.record({ group: fc.constantFrom("a", "é", "';--"), at: fc.nat(25), value: fc.nat(9) }, {
      noNullPrototype: true,
    }),
    { maxLength: 40, size: "max" },
  ),
  { maxLength: 5 },
);
const rules = fc.record({
  winner: fc.constantFrom("last", "greatest"),
  keepLatest: fc.option(fc.integer({ min: 1, max: 8 }), { nil: undefined }),
  after: fc.option(fc.nat(20), { nil: undefined }),
});

function optionsOf({ after, ...rest }: Rules) {
  return {
    ...TABLE,
    ...rest,
    expire: after === undefined ? undefined : { column: "at" as const, after },
  };
}

function model(rows: Row[], { winner, keepLatest = Infinity, after = Infinity }: Rules): Row[] {
  const newest = Math.max(...rows.map((row) => row.at));
  const ranked = winner === "last" ? rows : rows.toSorted((a, b) => a.value - b.value);
  const kept = [...new Map(ranked.map((row) => [row.group + row.at, row])).values()];
  return kept
    .filter((row) =>
      row.at >= newest - after &&
      kept.filter((each) => each.group === row.group && each.at > row.at).length < keepLatest
    )
    .sort((a, b) => a.group === b.group ? a.at - b.at : a.group < b.group ? -1 : 1);
}

Deno.test("the table ends as its rules say, also when a batch is replayed", async () => {
  await fc.assert(
    fc.asyncProperty(batches, rules, async (batches, rules) => {
      using folder = scratch();
      const path = `${folder.path}/db`;
      await using writer = await sinkHarness(toSqlite(path, optionsOf(rules)));
      for (const batch of [...batches, ...batches.slice(-2)]) {
        await writer.write(batch);
        await writer.prepare();
      }
      assert.deepEqual(sqliteRows(path, "SELECT * FROM t"), model(batches.flat(), rules));
    }),
    { seed: 1, numRuns: 40 },
  );
});

Deno.test("a spool that spills gives every row that the table needs", () => {
  using folder = scratch();
  fc.assert(
    fc.property(
      batches,
      rules,
      fc.oneof(fc.nat(600), fc.nat(30_000)),
      fc.boolean(),
      (batches, rules, memory, sorted) => {
        if (sorted) { for (const batch of batches) batch.sort((a, b) => a.at - b.at); }
        using spool = new Spool(specOf(`${folder.path}/db`, optionsOf(rules)), memory);
        const taken: Row[] = [];
        const take = () =>
          taken.push(
            ...(spool.take()?.rows ?? []).map(([group, at, value]) =>
              ({ group, at, value }) as Row
            ),
          );
        for (const batch of batches) {
          spool.add(batch);
          if (!spool.isEmpty) take();
        }
        while (!spool.isEmpty) take();
        assert.deepEqual(model(taken, rules), model(batches.flat(), rules));
      },
    ),
    { seed: 1, numRuns: 500 },
  );
});

Deno.test("rows show without a checkpoint, once another program lets go of the lock", async () => {
  using folder = scratch();
  const path = `${folder.path}/db`, row = { group: "a", at: 1, value: 2 };
  await using writer = await sinkHarness(toSqlite(path, { ...TABLE, table: 'odd "name"' }));
  using other = new DatabaseSync(path);
  other.exec("BEGIN IMMEDIATE");
  await writer.write([row]);
  await new Promise((resolve) => setTimeout(resolve, 300));
  other.exec("COMMIT");
  const rows = () => sqliteRows(path, 'SELECT * FROM "odd ""name"""');
  await until(() => rows().length > 0);
  assert.deepEqual(rows(), [row]);
});

Deno.test("a user's own table is never dropped, and a wrong database is named", async () => {
  using folder = scratch();
  const path = `${folder.path}/db`, sink = toSqlite(path, TABLE);
  sqliteRows(path, "CREATE TABLE t AS SELECT 1 AS mine");
  await sink.discard!(testContext());
  await assert.rejects(sinkHarness(sink), /other columns or another key/);
  assert.deepEqual(sqliteRows(path, "SELECT * FROM t"), [{ mine: 1 }]);
  await assert.rejects(
    sinkHarness(toSqlite(`${path}2`, TABLE), { checkpoint: 3, states: [undefined] }),
    /table t is missing/,
  );
  await assert.rejects(
    sinkHarness(toSqlite(folder.file("text", "words ".repeat(99)), TABLE)),
    /not a SQLite database/,
  );
});

Deno.test("a reader gives a table's rows by any part of its key, and tells when they change", async () => {
  using folder = scratch();
  const path = `${folder.path}/t.db`;
  await using reader = await openSqlite(path);
  const values = async (query: Partial<TableQuery>) =>
    (await reader.select(TABLE, { prefix: [], limit: 10, ...query })).map((row) => row.value);
  const empty = reader.version!();
  assert.deepEqual(await values({}), []);

  using database = new DatabaseSync(path);
  database.exec(`CREATE TABLE t ("group", at, value, PRIMARY KEY ("group", at));
    INSERT INTO t VALUES ('a', 1, 20), ('a', 2, 30), ('a', 3, 10), ('b', 1, 40)`);
  assert.notEqual(reader.version!(), empty);
  assert.deepEqual(await values({ prefix: ["a"] }), [20, 30, 10]);
  assert.deepEqual(await values({ prefix: ["a"], from: 2, to: 3 }), [30]);
  assert.deepEqual(await values({ prefix: ["a"], descending: true, limit: 2 }), [10, 30]);
  assert.deepEqual(await values({ prefix: ["a"], greatest: "value" }), [30, 20, 10]);
  assert.deepEqual(await values({ prefix: ["a", 3] }), [10]);
  assert.deepEqual(await values({ from: "b" }), [40]);
  assert.equal((await values({})).length, 4);
  await assert.rejects(
    values({ prefix: ["a", 3], to: 1 }),
    /past the end of its key \(group, at\)/,
  );
  await assert.rejects(values({ limit: -1 }), /limit cannot be -1/);
});
