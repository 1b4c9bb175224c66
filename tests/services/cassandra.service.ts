import assert from "node:assert/strict";
import driver from "cassandra-driver";
import { openCassandra, toCassandra } from "@weir/flow/cassandra";
import { sinkHarness, testContext } from "@weir/flow/testing";
import type { Sink } from "@weir/flow";
import { Session } from "../../connectors/cassandra/session.ts";
import { addressOf } from "../../connectors/cassandra/spec.ts";
import { refuses, startWeir, succeeds } from "../support/command.ts";
import { inputFlags, marketLines } from "../support/market.ts";
import { shuffled } from "../support/shuffled.ts";
import { Random } from "../../runtime/support/random.ts";
import { scratch } from "../support/scratch.ts";
import { servingSuite } from "../support/serving_suite.ts";
import { range } from "./copying.ts";
import { keyspace } from "./stores.ts";

servingSuite("Cassandra", () => keyspace());

const PAIRS = {
  table: "pairs",
  columns: { k: "string", a: "int64", b: "int64" },
  key: ["k"],
} as const;
const KEYSPACE =
  "CREATE KEYSPACE KS WITH replication = {'class': 'SimpleStrategy', 'replication_factor': 1}";

async function write<T>(sink: Sink<T>, ...batches: NoInfer<T>[][]) {
  await using writer = await sinkHarness(sink);
  for (const batch of batches) await writer.write(batch);
  await writer.prepare();
}

Deno.test("every type is stored, under any column name, with its time to live", async () => {
  await using space = keyspace();
  const sink = toCassandra(space.location, {
    table: "Kinds",
    columns: {
      'a "b"': "string",
      at: "timestamp",
      select: "int64",
      x: "double?",
      yes: "boolean",
      tags: "string[]",
    },
    key: ['a "b"', "at"],
    descending: ["at"],
    ttl: (row) => row.yes ? "1h" : undefined,
  });
  const row = {
    'a "b"': "'; 😀",
    at: -1,
    select: 2n ** 63n - 1n,
    x: null,
    yes: true,
    tags: ["", "é"],
  };
  await write(sink, [row, { ...row, at: new Date(5), select: -(2 ** 53) + 1, x: 0.1, yes: false }]);
  assert.deepEqual(await space.rows('"Kinds"'), [
    { ...row, at: new Date(5).toISOString(), select: -(2 ** 53) + 1, x: 0.1, yes: false },
    { ...row, at: new Date(-1).toISOString() },
  ]);
  const [forever, hour] = await space.query('SELECT ttl(yes) AS left FROM KS."Kinds"');
  assert.equal(forever!.left, null);
  assert.ok(Number(hour!.left) > 3000 && Number(hour!.left) <= 3600);
  await assert.rejects(write(sink, [{ ...row, select: 0.5 }]), /"select"/);
});

Deno.test("the last row of a key wins, though an earlier one has larger values", async () => {
  await using space = keyspace();
  const rounds = range(0, 200).map((round) =>
    range(0, 30).map((k) => ({ k: `${k % 10}`, a: 200 - round, b: -k }))
  );
  await write(toCassandra(space.location, PAIRS), ...rounds);
  const rows = await space.rows("pairs");
  assert.deepEqual(
    new Set(rows),
    new Set(range(0, 10).map((k) => ({ k: `${k}`, a: 1, b: -20 - k }))),
  );
});

Deno.test("the newest row is the same in any order, and never a mix of two", async () => {
  await using space = keyspace();
  const rows = range(0, 20).map((n) => ({ k: "k", a: n, b: -n }));
  for (const seed of [1, 2]) {
    const sink = toCassandra(space.location, { ...PAIRS, table: `t${seed}`, winner: "newest" });
    await write(sink, ...shuffled(rows, new Random(seed)).map((row) => [row]));
  }
  const [one] = await space.rows("t1");
  assert.equal(Number(one!.a) + Number(one!.b), 0);
  assert.deepEqual(await space.rows("t2"), [one]);
});

Deno.test("one partition takes more than a batch holds, and a checkpoint waits for it all", async () => {
  await using space = keyspace();
  const sink = toCassandra(space.location, {
    table: "wide",
    columns: { k: "string", n: "int64", text: "string" },
    key: ["k", "n"],
  });
  await write(
    sink,
    range(0, 20_000).map((n) => ({
      k: n % 9 ? "hot" : `${n}`,
      n,
      text: "é".repeat(n % 500 ? 9 : 200_000),
    })),
  );
  assert.deepEqual(await space.query("SELECT count(*) FROM KS.wide"), [{ count: 20_000 }]);
});

Deno.test("a request that a replica fails is repeated, and explained if it keeps failing", async () => {
  await using space = keyspace();
  // Each null is a tombstone, and a replica fails a read that meets 100,000 of them.
  const nulls = (value) => Object.fromEntries(range(0, 101).map((n) => [`c${n}`, value]));
  const sink = toCassandra(space.location, {
    table: "graves",
    columns: { k: "string", n: "int64", ...nulls("double?") },
    key: ["k", "n"],
  });
  await write(sink, range(0, 1000).map((n) => ({ k: "k", n, ...nulls(null) })));
  const failing = `SELECT * FROM ${space.name}.graves`;
  await using session = new Session(addressOf(space.location), testContext());

  const tries = [failing, failing, `${failing} LIMIT 3`];
  const { rows } = await session.call((client) => client.execute(tries.shift()!));
  assert.deepEqual(rows.map(({ n }) => +n), [0, 1, 2]);

  await assert.rejects(session.rows(failing), {
    message: /keeps failing a request: Server failure during read query.*too many tombstones/,
    retry: true,
  });
});

Deno.test("a write waits for as many replicas as its consistency level asks", async () => {
  using folder = scratch();
  await using space = keyspace();
  await space.query(KEYSPACE);
  await write(toCassandra(space.location, { ...PAIRS, consistency: "ALL" }), [{
    k: "k",
    a: 1,
    b: 2,
  }]);
  assert.deepEqual(await space.query("SELECT a FROM KS.pairs"), [{ a: 1 }]);
  // The keyspace has one replica.
  const flags = ["--serving", space.location, "--out", folder.path];
  await using run = startWeir(
    ["run", "sentiment", ...inputFlags(folder, marketLines(20, 1)), ...flags],
    { env: { CASSANDRA_CONSISTENCY: "TWO" } },
  );
  await run.says(/Waiting for Cassandra at .*\bTWO\b/);
});

Deno.test("a user's own table is written to, never emptied, and refused if it doesn't fit", async () => {
  await using space = keyspace();
  await space.query(KEYSPACE);
  await space.query("CREATE TABLE KS.pairs (k text PRIMARY KEY, a int, b varint, mine text)");
  await space.query("CREATE TABLE KS.other (k text, a bigint, b bigint, PRIMARY KEY (k, a))");
  const sink = toCassandra(space.location, PAIRS);
  await write(sink, [{ k: "k", a: 1, b: 2 }]);
  await sink.discard!(testContext());
  assert.deepEqual(await space.query("SELECT a FROM KS.pairs"), [{ a: 1 }]);
  await assert.rejects(
    write(toCassandra(space.location, { ...PAIRS, table: "other" })),
    /primary key is \(k\) a, not \(k\)/,
  );
  const gone = toCassandra(space.location, { ...PAIRS, table: "gone" });
  await assert.rejects(
    sinkHarness(gone, { checkpoint: 1, states: [undefined] }),
    /gone is missing/,
  );
});

Deno.test("the tables keep their keys, and those that dashboards rely on their columns and time to live", async () => {
  using folder = scratch();
  await using space = keyspace();
  const job = [
    "run",
    "sentiment",
    ...inputFlags(folder, marketLines(200, 2)),
    "--out",
    folder.path,
  ];
  await refuses(
    [...job, "--serving", `${space.location}?datacenter=mars`],
    /no data centre "mars".*one of: \w+/,
  );
  await succeeds([...job, "--serving", space.location]);
  const expected = {
    tweets: "api_timestamp desc, id asc, ingest_timestamp, sentiment_score, text, (topic)",
    market_data:
      "close_price, high_price, low_price, open_price, (symbol), trade_timestamp desc, volume",
    topic_sentiment_avg:
      "bearish_count, bullish_count, ingest_timestamp desc, neutral_count, sentiment_score_avg, (topic)",
  };
  for (const [table, layout] of Object.entries(expected)) {
    const columns = await space.query(
      `SELECT * FROM system_schema.columns WHERE keyspace_name = 'KS' AND table_name = '${table}'`,
    );
    const described = columns.map(({ column_name: name, kind, clustering_order: order }) =>
      kind === "partition_key" ? `(${name})` : kind === "clustering" ? `${name} ${order}` : name
    );
    assert.equal(described.join(", "), layout);
    const value = columns.find(({ kind }) => kind === "regular")!.column_name;
    const [row] = await space.query(`SELECT ttl(${value}) AS left FROM KS.${table} LIMIT 1`);
    assert.equal(Math.round(Number(row!.left) / 86_400), 7);
  }

  // Cassandra can't change a primary key, and the sink refuses a table that has another.
  const keys = {
    mentions: "(symbol) period, period_start",
    candles: "(symbol) period, period_start",
    signals: "(symbol) bar_time",
    alerts: "(symbol) bar_time",
    trending: "(window_end) rank",
    mentions_by_time: "(period, period_start) symbol",
    alerts_by_time: "(kind) bar_time, symbol",
    scores: "(period) period_start, tenths",
    latest_tweets: "(day) rank",
    symbols: "(feed) symbol",
  };
  const all = await space.query("SELECT * FROM system_schema.columns WHERE keyspace_name = 'KS'");
  all.sort((a, b) => a.position - b.position);
  for (const [table, key] of Object.entries(keys)) {
    const [partition, clustering] = ["partition_key", "clustering"].map((kind) =>
      all.filter((each) => each.table_name === table && each.kind === kind)
        .map((each) => each.column_name).join(", ")
    );
    assert.equal(`(${partition}) ${clustering}`, key);
  }
});

const LISTS = { table: "lists", columns: { k: "string", tags: "string[]" }, key: ["k"] } as const;

Deno.test("a list that is written again is there once, also in a column that isn't frozen", async () => {
  await using space = keyspace();
  const row = { k: "a", tags: ["x", "y"] };
  await using writer = await sinkHarness(
    toCassandra(space.location, { ...LISTS, winner: "newest" }),
  );
  for (const _ of [1, 2]) await writer.write([row]), await writer.prepare();
  assert.deepEqual(await space.rows("lists"), [row]);

  await space.query("CREATE TABLE KS.older (k text PRIMARY KEY, tags list<text>)");
  const { execute } = driver.Client.prototype;
  let lost = 0;
  // The server takes the write, and its answer is lost.
  driver.Client.prototype.execute = async function (cql, ...rest) {
    const result = await execute.call(this, cql, ...rest);
    if (!/^INSERT.*older/.test(cql) || lost++ > 0) return result;
    throw new driver.errors.OperationTimedOutError("no answer");
  };
  try {
    await write(toCassandra(space.location, { ...LISTS, table: "older" }), [row]);
  } finally {
    driver.Client.prototype.execute = execute;
  }
  assert.deepEqual([lost, await space.rows("older")], [2, [row]]);
});

Deno.test("a row without a time to live gets the table's own, and a reader gets more than a page", async () => {
  await using space = keyspace();
  await space.query(KEYSPACE);
  await space.query(
    "CREATE TABLE KS.pairs (k text, a bigint, b bigint, PRIMARY KEY (k, a)) WITH default_time_to_live = 900",
  );
  const table = { ...PAIRS, key: ["k", "a"] } as const,
    rows = range(0, 6000).map((a) => ({ k: "k", a, b: 0 }));
  await write(toCassandra(space.location, { ...table, ttl: () => undefined }), rows);
  const [{ left }] = await space.query("SELECT ttl(b) AS left FROM KS.pairs LIMIT 1");
  assert.ok(left > 0 && left <= 900, `${left}`);
  await using reader = await openCassandra(space.location);
  assert.deepEqual(await reader.select(table, { prefix: ["k"], limit: 5999 }), rows.slice(0, 5999));
});
