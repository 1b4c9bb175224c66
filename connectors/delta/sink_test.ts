import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { fromParquet, mergeParquet, scanParquet, toParquet } from "@weir/flow/parquet";
import { toConsole } from "@weir/flow/streams";
import { runInMemory, sinkHarness, testContext } from "@weir/flow/testing";
import { filesUnder, scratch } from "../../tests/support/scratch.ts";
import { listDelta, toDelta } from "./mod.ts";

const TABLE = { columns: { n: "int64", at: "timestamp" }, rollAfter: 0 } as const;
const { job } = testContext();
const rows = (...numbers: number[]) => numbers.map((n) => ({ n, at: n }));

async function numbersIn(folder: string) {
  const { out } = await runInMemory((flow) =>
    void flow.read("in", fromParquet(folder, (row) => row.n)).write("out", toConsole())
  );
  return out.sort((a, b) => a - b);
}

function versionsOf(folder: string) {
  return filesUnder(`${folder}/_delta_log`).filter((name) => name.endsWith(".json"));
}

/** Adds a commit as another program would. */
function commit(folder: string, ...actions: object[]) {
  const name = `${String(versionsOf(folder).length).padStart(20, "0")}.json`;
  const lines = actions.map((action) => JSON.stringify(action));
  Deno.writeTextFileSync(`${folder}/_delta_log/${name}`, lines.join("\n"));
}

async function publish(writer, ...numbers: number[]) {
  await writer.write(rows(...numbers));
  const state = await writer.prepare();
  await writer.commit();
  return state;
}

Deno.test("recovery commits what the checkpoint covers once, however far its commit had come", async () => {
  for (const progress of ["nothing", "files", "log"]) {
    using folder = scratch();
    const sink = toDelta(folder.path, { columns: TABLE.columns });
    const whole = await sinkHarness(progress === "log" ? sink : { ...sink, commitAll: undefined });
    const unfinished = await sinkHarness(sink);
    await whole.write(rows(1));
    await unfinished.write(rows(2));
    const states = [await whole.prepare(true), await unfinished.prepare()];
    if (progress !== "nothing") await whole.commit();
    await unfinished.write(rows(3));
    await unfinished.prepare();
    assert.deepEqual(await numbersIn(folder.path), progress === "log" ? [1] : []);

    for (let round = 0; round < 2; round++) await sinkHarness(sink, { states, checkpoint: 1 });
    assert.deepEqual(await numbersIn(folder.path), [1, 2]);
    assert.equal(versionsOf(folder.path).length, progress === "log" ? 3 : 2);
    await assert.rejects(sinkHarness(sink), /is newer than the checkpoint/);
  }
});

Deno.test("two jobs commit to one table at once, and each discards only its own rows", async () => {
  using folder = scratch();
  const sink = toDelta(folder.path, TABLE);
  const writers = await Promise.all(
    ["a", "b"].map((job) => sinkHarness(sink, { context: { job } })),
  );
  await Promise.all(writers.map(async (writer, odd) => {
    for (let n = odd; n < 20; n += 2) await publish(writer, n);
  }));
  assert.deepEqual(await numbersIn(folder.path), [...Array(20).keys()]);
  await sink.discard({ ...testContext(), job: "a" });
  assert.deepEqual(await numbersIn(folder.path), [...Array(10).keys()].map((n) => 2 * n + 1));
});

Deno.test("merging and replacing are one commit each, and readers pass over the old files", async () => {
  using folder = scratch();
  const writer = await sinkHarness(toDelta(folder.path, TABLE));
  for (const n of [1, 2, 3]) await publish(writer, n);
  const { saved } = await mergeParquet(
    folder.path,
    { ...TABLE, job, checkpoint: 2 },
    testContext(),
  );
  assert.deepEqual([saved, await numbersIn(folder.path)], [1, [1, 2, 3]]);

  const replace = async (context) => {
    const columns = { ...TABLE.columns, note: "string?" };
    const sink = toDelta(folder.path, { columns, replace: true });
    const writer = await sinkHarness(sink, { context });
    await writer.write(rows(7));
    await writer.prepare(true);
    await writer.commit();
    await sink.finish(context);
    await sink.finish(context);
  };
  await replace(testContext());
  assert.deepEqual([await numbersIn(folder.path), versionsOf(folder.path).length], [[7], 6]);
  const groups = await Array.fromAsync(scanParquet(folder.path, { column: "at" }), (g) => g.read());
  assert.deepEqual(groups, [[{ n: 7, at: new Date(7), note: null }]]);

  const stored = () => filesUnder(folder.path).filter((name) => name.endsWith(".parquet")).length;
  assert.equal(stored(), 5);
  const nextWeek = testContext();
  await replace({
    ...nextWeek,
    clock: { ...nextWeek.clock, now: () => Date.now() + 8 * 86_400_000 },
  });
  assert.equal(stored(), 2);
});

Deno.test("files that a checkpoint covers are not rewritten before they are published", async () => {
  for (const [to, hasMoved] of [[toParquet, false], [toDelta, false], [toDelta, true]]) {
    using folder = scratch();
    const writer = await sinkHarness({ ...to(folder.path, TABLE), commitAll: undefined });
    await writer.write(rows(1));
    await writer.prepare(true);
    if (hasMoved) await writer.commit();
    await assert.rejects(
      mergeParquet(folder.path, { ...TABLE, job, checkpoint: 1 }, testContext()),
      /is publishing there, or was killed while it did/,
    );
  }
});

Deno.test("starting afresh may change the columns and the format, and nothing else may", async () => {
  using folder = scratch();
  const wider = toDelta(folder.path, { ...TABLE, columns: { ...TABLE.columns, note: "string?" } });
  const plain = toParquet(folder.path, TABLE), context = testContext();
  await publish(await sinkHarness(toDelta(folder.path, TABLE)), 1);
  await assert.rejects(sinkHarness(wider, { checkpoint: 1 }), /it has other columns/);
  await assert.rejects(plain.checkUnused(context), /it is a Delta table.*--fresh/);

  await wider.discard(context);
  await publish(await sinkHarness(wider), 2);
  assert.deepEqual(await numbersIn(folder.path), [2]);

  await plain.discard(context);
  assert.equal(existsSync(`${folder.path}/_delta_log`), false);
  await publish(await sinkHarness(plain), 3);
  assert.deepEqual([await numbersIn(folder.path), await listDelta(folder.path)], [[3], undefined]);
  await assert.rejects(sinkHarness(wider), /its folder has Parquet files and no log/);
});

Deno.test("a table that Weir could get wrong is refused, with the reason", async () => {
  const protocol = (features) => ({
    protocol: { minReaderVersion: 3, minWriterVersion: 7, ...features },
  });
  const add = (fields) => ({ add: { path: "a.parquet", size: 1, ...fields } });
  for (
    const [action, message, isReadable] of [
      [protocol({ readerFeatures: ["v2Checkpoint"] }), /the feature v2Checkpoint/],
      [protocol({ writerFeatures: ["rowTracking"] }), /the feature rowTracking/, true],
      [add({ deletionVector: {} }), /deletion vectors/],
      [add({ path: "s3://other/a.parquet" }), /files outside its folder/],
      [add({ path: "%2E%2E/a.parquet" }), /files outside its folder/],
      [undefined, /is damaged: version 2 can't be read/],
    ]
  ) {
    using folder = scratch();
    const sink = toDelta(folder.path, TABLE), states = [await publish(await sinkHarness(sink), 1)];
    commit(folder.path, ...action ? [action] : []);
    await assert.rejects(sinkHarness(sink, { states, checkpoint: 1 }), message);
    if (isReadable) assert.deepEqual(await numbersIn(folder.path), [1]);
    else await assert.rejects(numbersIn(folder.path), message);
  }
});

Deno.test("to other writers, a struct's fields may be null, since the struct may", async () => {
  using folder = scratch();
  await sinkHarness(toDelta(folder.path, { columns: { n: "int64", buyer: { name: "string" } } }));
  const log = Deno.readTextFileSync(`${folder.path}/_delta_log/${versionsOf(folder.path)[0]}`);
  const { metaData } = log.trim().split("\n").map((line) => JSON.parse(line)).find((each) =>
    each.metaData
  );
  const [n, buyer] = JSON.parse(metaData.schemaString).fields;
  assert.deepEqual([n, buyer, ...buyer.type.fields].map(({ nullable }) => nullable), [
    false,
    true,
    true,
  ]);
});

Deno.test("names and values that Delta can't hold are refused", async () => {
  using folder = scratch();
  for (const columns of [{ "a b": "int64" }, { a: { n: "int64", N: "int64" } }]) {
    assert.throws(() => toDelta(folder.path, { columns }), /needs another name/);
  }
  const columns = { shop: "string?", n: "int64" } as const;
  const writer = await sinkHarness(toDelta(folder.path, { columns, partition: ["shop"] }));
  await assert.rejects(writer.write([{ shop: "", n: 1 }]), /column "shop" is empty/);
});
