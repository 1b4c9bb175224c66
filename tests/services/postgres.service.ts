import assert from "node:assert/strict";
import { serveDashboard } from "@weir/flow/dashboard";
import { openPostgres, toPostgres } from "@weir/flow/postgres";
import { sinkHarness } from "@weir/flow/testing";
import { Random } from "../../runtime/support/random.ts";
import { succeeds } from "../support/command.ts";
import { apiAt } from "../support/dashboard_api.ts";
import { killedAt } from "../support/killing.ts";
import { inputFlags, marketLines } from "../support/market.ts";
import { scratch } from "../support/scratch.ts";
import { assertServes, servingSuite } from "../support/serving_suite.ts";
import { shuffled } from "../support/shuffled.ts";
import { lakeOf } from "../support/tables.ts";
import { postgresDatabase } from "./stores.ts";

servingSuite("PostgreSQL", () => postgresDatabase());

async function write(sink, ...batches: object[][]) {
  await using writer = await sinkHarness(sink);
  for (const batch of batches) await writer.write(batch), await writer.prepare();
}

Deno.test("PostgreSQL gets each type exactly, under any names, and gives it back", async () => {
  await using store = postgresDatabase();
  const url = `${store.location.replace("postgres:", "postgresql:")}?schema=My%20Shop`;
  const table = {
    table: 'a "b" ?',
    columns: {
      "k $1": "string",
      at: "timestamp",
      n: "int64?",
      x: "double?",
      ok: "boolean?",
      tags: "string[]?",
    },
    key: ["k $1", "at"],
  } as const;
  const odd = '\'); DROP TABLE x; -- \\ {"NULL"} \0 \ufdd00 😀',
    none = { n: null, x: null, ok: null, tags: null };
  const rows = [
    { "k $1": odd, at: -62_000_000_000_001, n: -7, x: 5e-324, ok: true, tags: [odd, "", "NULL"] },
    { "k $1": odd, at: 1_615_818_605_007, ...none, x: NaN, tags: [] },
    { "k $1": odd, at: 253_402_300_799_999, ...none, x: -Infinity },
  ];
  const others = ["a", "A", "a ", "", "NULL"].map((k) => ({
    "k $1": k,
    at: 0,
    ...none,
    n: 2n ** 63n - 1n,
  }));
  await write(toPostgres(url, table), [...rows, ...others]);
  await using reader = await openPostgres(url);
  assert.deepEqual(await reader.select(table, { prefix: [odd], limit: 9 }), rows);
  assert.deepEqual(
    await reader.select(table, { prefix: [odd], from: rows[1].at, to: rows[2].at, limit: 9 }),
    [rows[1]],
  );
  assert.deepEqual(
    await store.query(`SELECT "k $1" AS k, n FROM "My Shop"."a ""b"" ?" WHERE n > 0 ORDER BY 1`),
    ["", "A", "NULL", "a", "a "].map((k) => ({ k, n: 2n ** 63n - 1n })),
  );
  assert.deepEqual(
    await reader.select({ ...table, table: "missing" }, { prefix: [], limit: 1 }),
    [],
  );
});

Deno.test("the greatest row of a key stays in any order, and old rows expire", async () => {
  await using store = postgresDatabase();
  const columns = { kind: "string", at: "timestamp", a: "string?", b: "int64" } as const;
  const expire = { column: "at", after: 10, only: { column: "kind", equals: "it's" } } as const;
  const row = (kind: string, at: number, a: string | null = null, b = 0) => ({ kind, at, a, b });
  const rows = [
    row("it's", 20, null, 9),
    row("it's", 20, "B", 9),
    row("it's", 20, "a", 1),
    row("it's", 20, "a", 2),
    row("it's", 10),
    row("it's", 9),
    row("kept", 0),
  ];
  for (let seed = 0; seed < 6; seed++) {
    const table = { table: `t${seed}`, columns, key: ["kind", "at"] } as const,
      mixed = shuffled(rows, new Random(seed));
    await write(
      toPostgres(store.location, { ...table, winner: "greatest", expire }),
      ...seed % 2 ? [mixed] : mixed.map((each) => [each]),
    );
    const stored = await store.query(`SELECT * FROM t${seed} ORDER BY 1, 2`);
    assert.deepEqual(stored.map((each) => ({ ...each, at: Date.parse(each.at) })), [
      rows[4],
      rows[3],
      rows[6],
    ]);
  }
});

Deno.test("a user's own table is written to, and refused without the key or a column", async () => {
  await using store = postgresDatabase();
  await store.create();
  await store.query(
    "CREATE TABLE own (id serial PRIMARY KEY, k varchar(9), n integer); INSERT INTO own (k, n) VALUES ('mine', 1)",
  );
  const sink = (more = {}) =>
    toPostgres(store.location, {
      table: "own",
      columns: { k: "string", n: "int64", ...more },
      key: ["k"],
    });
  await assert.rejects(write(sink()), /has no primary or unique key \(k\)/);
  await store.query("CREATE UNIQUE INDEX ON own (k) INCLUDE (n)");
  await assert.rejects(write(sink({ x: "double" })), /has no column "x"/);
  await write(sink(), [{ k: "a", n: 1 }], [{ k: "a", n: 2 }]);
  await assert.rejects(
    write(sink(), [{ k: "far too long", n: 1 }]),
    /refused a request: value too long/,
  );
  assert.deepEqual(await store.query("SELECT k, n FROM own ORDER BY id"), [{ k: "mine", n: 1 }, {
    k: "a",
    n: 2,
  }]);
});

Deno.test("the batch job replaces PostgreSQL's rows through a kill, and the trading job shares it", async () => {
  using folder = scratch();
  await using store = postgresDatabase();
  const flags = ["--out", folder.path, "--serving", store.location], lines = marketLines(2400, 8);
  const inputs = inputFlags(folder, { ...lines, tweets: shuffled(lines.tweets) });
  const { stdout } = await succeeds([
    "run",
    "sentiment",
    ...inputs,
    ...flags,
    "--lateness",
    "1d",
    "--retain",
    "100d",
  ]);
  assert.match(stdout, /tweets: .* [1-9][\d,]* late/);
  await store.query("INSERT INTO signals VALUES ('STALE', '2021-01-30', 1, 0, 0)");
  const counted = () => store.query("SELECT sum(mentions)::float8 AS n FROM mentions"),
    before = await counted();
  await killedAt("after manifest", 3, [
    "batch",
    ...flags,
    "--rate",
    "500",
    "--checkpoint-interval",
    "200ms",
  ]);
  assert.deepEqual(await counted(), before);
  await succeeds(["run", "batch", ...flags]);
  await assertServes(store, await lakeOf(folder.path));
  assert.deepEqual(
    await store.query("SELECT tablename FROM pg_tables WHERE tablename LIKE 'weir_next%'"),
    [],
  );

  await succeeds(["run", "trading", ...flags]);
  await using dashboard = await serveDashboard({ serving: store.location, port: 0 });
  const totals = await Array.fromAsync(
    ["backtest", "lead-lag", "tickers"],
    async (route) => (await apiAt(dashboard.url)(route)).total,
  );
  assert.deepEqual(totals, [7, 7, 12]);
});
