import assert from "node:assert/strict";
import { toCassandra } from "@weir/flow/cassandra";
import { toMongodb } from "@weir/flow/mongodb";
import { toMysql } from "@weir/flow/mysql";
import { toSqlite } from "@weir/flow/sqlite";
import { SharedFence } from "../../runtime/cluster/fence.ts";
import { sinkHarness } from "../../api/testing/sink_harness.ts";
import { scratch } from "../support/scratch.ts";
import { sqliteRows } from "../support/tables.ts";
import { keyspace, mongoDatabase, mysqlDatabase } from "./stores.ts";

const TABLE = { table: "counts", columns: { k: "string", n: "int64" }, key: ["k"] } as const;

const STORES = {
  SQLite() {
    const folder = scratch(), path = `${folder.path}/a.db`;
    return {
      ...folder,
      sink: toSqlite(path, TABLE),
      rows: () => sqliteRows(path, "SELECT * FROM counts"),
    };
  },
  Cassandra() {
    const space = keyspace();
    return { ...space, sink: toCassandra(space.location, TABLE), rows: () => space.rows("counts") };
  },
  async MySQL() {
    const store = await mysqlDatabase();
    return {
      ...store,
      sink: toMysql(store.location, TABLE),
      rows: () => store.query("SELECT * FROM DB.counts"),
    };
  },
  MongoDB() {
    const store = mongoDatabase(),
      sink = toMongodb(store.location, { collection: "counts", key: ["k"] });
    return {
      ...store,
      sink,
      rows: () => store.collection("counts").find().project({ _id: 0 }).toArray(),
    };
  },
};

for (const [name, open] of Object.entries(STORES)) {
  Deno.test(`a write that was held up past its generation's end spares a newer row in ${name}`, async () => {
    await using store = await open();
    const fenceOf = (generation) => SharedFence.until(Date.now() + 60_000, generation, Date.now);
    const fence = fenceOf(1), thaw = Promise.withResolvers(), held = Promise.withResolvers();
    let frozen = false;
    // Each call has passed the runtime's own check, as when a process freezes just after it.
    const persist = async (_, call) => {
      if (frozen) await (held.resolve(), thaw.promise);
      return await call();
    };
    await using stale = await sinkHarness(store.sink, { context: { fence, persist, fail() {} } });
    await stale.write([{ k: "$k", n: 1 }]);
    await stale.prepare();
    assert.deepEqual(await store.rows(), [{ k: "$k", n: 1 }]);

    frozen = true;
    const writing = stale.write([{ k: "$k", n: 2 }]);
    // SQLite's rows wait in the writer instead.
    if (name !== "SQLite") await held.promise;
    fence.drop();
    // This is the margin by which a fence ends before its session.
    await new Promise((resolve) => setTimeout(resolve, 500));
    await using newer = await sinkHarness(store.sink, { context: { fence: fenceOf(2) } });
    await newer.write([{ k: "$k", n: 3 }]);
    await newer.prepare();
    thaw.resolve();
    await writing.then(() => stale.prepare()).catch((error) =>
      assert.match(error.message, /Generation 1 of the cluster is over/)
    );
    assert.deepEqual(await store.rows(), [{ k: "$k", n: 3 }]);
  });
}
