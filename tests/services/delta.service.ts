import assert from "node:assert/strict";
import { listDelta, toDelta } from "@weir/flow/delta";
import { fromParquet } from "@weir/flow/parquet";
import { toConsole } from "@weir/flow/streams";
import { runInMemory, sinkHarness, testContext } from "@weir/flow/testing";
import { runTool } from "../servers/install.ts";
import { succeeds } from "../support/command.ts";
import { killedAt } from "../support/killing.ts";
import { inputFlags, marketLines } from "../support/market.ts";
import { ORDERS, orders, ordersAsJson } from "../support/orders.ts";
import { filesUnder, scratch } from "../support/scratch.ts";
import { assertSameOutput, lakeOf, query, tableAt } from "../support/tables.ts";
import { deltaPython } from "./downloads.ts";
import { bucketFolder } from "./stores.ts";

async function deltaRs(...args: string[]) {
  const python = `${await deltaPython()}/bin/python`;
  return JSON.parse(await runTool(python, ["-B", `${import.meta.dirname}/delta_rs.py`, ...args]));
}

async function publish(writer, rows: object[]) {
  await writer.write(rows);
  const state = await writer.prepare();
  await writer.commit();
  return state;
}

Deno.test("delta-rs reads every type, skips files rightly, and starts from Weir's checkpoint", async () => {
  using folder = scratch();
  const table = `${folder.path}/orders`, rows = orders(3 * 103);
  const writer = await sinkHarness(toDelta(table, { columns: ORDERS, rollAfter: 0 }));
  for (let at = 0; at < rows.length; at += 3) await publish(writer, rows.slice(at, at + 3));
  for (const name of filesUnder(`${table}/_delta_log`).filter((name) => parseInt(name) < 100)) {
    Deno.removeSync(`${table}/_delta_log/${name}`);
  }
  // Under another name, it is read from the start.
  assert.equal((await listDelta(`${table}/.`)).length, 103);
  await deltaRs("export", folder.path, `${folder.path}/copy`, "orders");
  const copied = await query(ordersAsJson(tableAt(`${folder.path}/copy`)));
  assert.deepEqual(copied.map(({ json }) => JSON.parse(json)), rows);

  const { at, day } = rows.findLast((row) => row.day);
  const conditions = {
    "n >= 300": (row) => row.n >= 300,
    [`"at" = TIMESTAMP '${new Date(at).toJSON()}'`]: (row) => row.at === at,
    [`day <= DATE '${day}'`]: (row) => row.day && row.day <= day,
    "day IS NULL": (row) => !row.day,
    "price > 5": (row) => row.price > 5,
    "buyer.name = 'é8'": (row) => row.buyer?.name === "é8",
  };
  assert.deepEqual(
    await deltaRs("counts", table, ...Object.keys(conditions)),
    Object.values(conditions).map((holds) => rows.filter(holds).length),
  );
});

Deno.test("Weir and delta-rs share a partitioned table, which delta-rs compacts and vacuums", async () => {
  using folder = scratch();
  const table = folder.path, shops = ["a/b c", "100%", "é=😀", "NULL", null];
  const rows = [...shops, ...shops, "a/b c", "x"].map((shop, n) => ({ n, shop }));
  const read = async () =>
    (await runInMemory((flow) =>
      void flow.read("in", fromParquet(table, (row) => row)).write("out", toConsole())
    )).out.sort((a, b) => a.n - b.n);
  await deltaRs("append", table, JSON.stringify(rows.slice(-2)));
  const sink = toDelta(table, {
    columns: { n: "int64", shop: "string?" },
    partition: ["shop"],
    rollAfter: 0,
  });
  const states = [await publish(await sinkHarness(sink), rows.slice(0, 5))];
  await deltaRs("delete", table, "n = 11");
  assert.deepEqual(await read(), [...rows.slice(0, 5), rows[10]]);

  await deltaRs("maintain", table);
  assert.ok(!filesUnder(`${table}/_delta_log`).some((name) => parseInt(name) === 0));
  await publish(await sinkHarness(sink, { states, checkpoint: 1 }), rows.slice(5, 10));
  assert.deepEqual(await deltaRs("rows", table), rows.slice(0, 11));
  assert.deepEqual(await read(), rows.slice(0, 11));
  await assert.rejects(sink.discard(testContext()), /another program has rewritten files/);
});

for (const place of ["a folder", "S3"]) {
  Deno.test(`delta-rs reads the bundled jobs' lake in ${place} exactly, after kills, an update and a batch run`, async () => {
    using folder = scratch();
    await using bucket = bucketFolder();
    const lake = place === "S3" ? `${bucket.url}/lake` : `${folder.path}/delta`;
    const lines = marketLines(1500, 8), out = `${folder.path}/out`, plain = `${folder.path}/plain`;
    const flags = (lines) => [...inputFlags(folder, lines), "--bar", "3h", "--serving", "none"];
    const delta = ["--out", out, "--lake", lake, "--lake-format", "delta"];
    let copies = 0;
    const assertSame = async () => {
      const expected = await lakeOf(plain), copy = `${folder.path}/copy ${copies++}`;
      const histories = await deltaRs("export", lake, `${copy}/lake`, ...Object.keys(expected));
      assertSameOutput(await lakeOf(copy), expected);
      return histories["gold/candles"];
    };

    const isEarly = (line) => !/2021-02-0[4-9]/.test(line);
    const before = (lines) => lines.slice(0, lines.findIndex((line) => !isEarly(line)));
    const early = { tweets: before(lines.tweets), prices: before(lines.prices) };
    const stream = ["sentiment", ...flags(early), ...delta];
    const pace = (
      workers,
    ) => ["--rate", "400", "--checkpoint-interval", "50ms", "--workers", workers];
    await killedAt("after manifest", 3, [...stream, ...pace("3")]);
    if (place !== "S3") {
      await killedAt("before log", 2, [...stream, ...pace("1")]);
      await killedAt("after log", 2, [...stream, ...pace("2")]);
    }
    await killedAt("after manifest", 2, [...stream, ...pace("2")]);
    await succeeds(["run", ...stream]);
    await succeeds(["run", "sentiment", ...flags(early), "--out", plain]);
    await assertSame();

    assert.match(
      (await succeeds(["run", "sentiment", ...flags(lines), ...delta])).stderr,
      /Only the new records are read/,
    );
    await succeeds(["run", "sentiment", ...flags(lines), "--out", plain]);
    const history = await assertSame();

    const batch = ["batch", "--scorer", "wordcount", "--out"];
    if (place !== "S3") await killedAt("before log", 12, [...batch, out]);
    await succeeds(["run", ...batch, out]);
    await succeeds(["run", ...batch, plain]);
    assert.deepEqual((await assertSame()).slice(history.length), ["WRITE"]);
    if (place === "S3") return;
    const sql = "SELECT count(*), sum(mentions) FROM gold.signals";
    const answers = [out, plain].map((out) => succeeds(["query", "--out", out, sql]));
    assert.equal((await answers[0]).stdout, (await answers[1]).stdout);
  });
}
