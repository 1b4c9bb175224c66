import assert from "node:assert/strict";
import { serveDashboard } from "@weir/flow/dashboard";
import { assertBatchTables, streamTables } from "../support/batch_truth.ts";
import { succeeds } from "../support/command.ts";
import { killAndRescale, killedAt } from "../support/killing.ts";
import { inputFlags, marketLines } from "../support/market.ts";
import { shuffled } from "../support/shuffled.ts";
import { scratch } from "../support/scratch.ts";
import { assertServes } from "../support/serving_suite.ts";
import { REGION_CSV, socialLake, socialLines, socialTruth } from "../support/social.ts";
import { assertSameOutput, assertSameRows, lakeOf, parquetRows } from "../support/tables.ts";
import { PROFILE_CSV, PROFILES, tradeMessages, tradingTruth } from "../support/trading.ts";
import { newTopic } from "./copying.ts";
import { javaClient } from "./java_client.ts";
import { bucketFolder, keyspace, mongoDatabase, mysqlDatabase } from "./stores.ts";

/** A topic with these messages, dealt out to three partitions by Java's producer. */
async function topicOf(messages: string[]): Promise<string> {
  const { topic, url } = newTopic();
  await using java = javaClient(Deno.env.toObject());
  await java.tell("create", topic, 3);
  await java.tell("producer", "p", "snappy", false);
  for (const partition of [0, 1, 2]) {
    await java.send(
      "p",
      topic,
      partition,
      messages.filter((_, i) => i % 3 === partition).map((value) => ({ value })),
    );
  }
  return url;
}

Deno.test("trades go from Kafka to Cassandra and MySQL as SQL has it, through kills and rescaling", async () => {
  using folder = scratch();
  await using space = keyspace();
  await using database = await mysqlDatabase();
  await database.query("CREATE DATABASE DB CHARACTER SET utf8mb4");
  await database.query(
    "CREATE TABLE DB.profile (ticker VARCHAR(9), company_name TEXT, sector TEXT, shares DECIMAL(20, 2))",
  );
  await database.query("INSERT INTO DB.profile VALUES ?", PROFILES);
  const messages = tradeMessages(1200);
  const stores = ["--serving", space.location, "--totals", database.location, "--out", folder.path];
  await killAndRescale([
    "trading",
    "--trades",
    await topicOf(messages),
    "--until",
    "end",
    ...stores,
  ], 800);

  const truth = await tradingTruth(
    folder.file("t.jsonl", messages.join("\n")),
    folder.file("p.csv", PROFILE_CSV),
  );
  const trades = (await space.rows("real_time_data")).sort((a, b) => a.id - b.id).map((row) => ({
    ...row,
    created_at: Date.parse(row.created_at),
    volume: String(row.volume),
    market_cap: row.market_cap?.toString() ?? null,
  }));
  assert.deepEqual(trades, truth.trades);
  const total = "sector, CAST(total_volume AS CHAR) AS total_volume";
  const totals = await database.query(
    `SELECT processing_id, processed_at, CAST(date AS CHAR) AS date, ${total} FROM DB.aggregated_data ORDER BY 1, sector`,
  );
  assert.deepEqual(
    totals.map((row) => ({ ...row, processed_at: +row.processed_at })),
    truth.totals,
  );
  assert.deepEqual(
    await database.query(`SELECT ${total} FROM DB.volume_today ORDER BY 1`),
    truth.today,
  );

  await using page = await serveDashboard({ serving: space.location, port: 0 });
  const { sectors } = await (await fetch(new URL("api/sectors", page.url))).json();
  assert.deepEqual(
    Object.fromEntries(sectors.map((row) => [row.sector, row.volume.toPrecision(9)])),
    Object.fromEntries(
      truth.today.map((row) => [row.sector, Number(row.total_volume).toPrecision(9)]),
    ),
  );
});

Deno.test("simulated trades are published once through kills, to a database that has no profiles", async () => {
  using folder = scratch();
  await using database = await mysqlDatabase();
  const { url } = newTopic();
  await killAndRescale(["publish-trades", "--to", url, "--out", folder.path], 300);
  const { stdout, stderr } = await succeeds([
    "run",
    "trading",
    "--trades",
    url,
    "--until",
    "end",
    "--totals",
    database.location,
    "--out",
    folder.path,
  ]);
  assert.match(stdout, /trades: 43,200 read, 0 rejected, 0 late/);
  assert.match(stderr, /has no table \w+\.profile, so it counts as empty/);
  assert.equal((await database.query("SELECT DISTINCT sector FROM DB.aggregated_data")).length, 5);
});

Deno.test("tweets go from Kafka to MongoDB and Parquet as SQL has it, through kills and rescaling", async () => {
  using folder = scratch();
  await using database = mongoDatabase();
  const lines = socialLines(8000), regions = folder.file("regions.csv", REGION_CSV);
  const flags = [
    "--until",
    "end",
    "--regions",
    regions,
    "--scorer",
    "wordcount",
    "--out",
    folder.path,
  ];
  await killAndRescale([
    "social",
    "--tweets",
    await topicOf(lines),
    "--serving",
    database.location,
    ...flags,
  ], 600);
  const truth = await socialTruth(folder.file("t.jsonl", lines.join("\n")), regions);
  const documents = async (name, order) =>
    JSON.parse(JSON.stringify(await database.collection(name).find().sort(order).toArray()));
  assertSameRows(
    await documents("tweets", "likes"),
    truth.tweets.map((row) => ({ ...row, _id: row.id, likes: +row.id })),
  );
  assertSameRows(
    await documents("sentiment_counts", { region: 1, source: 1, window_start: 1 }),
    truth.counts,
  );
  assertSameRows(await socialLake(`${folder.path}/lake`), truth.tweets);
  assert.equal((await parquetRows(`${folder.path}/lake/social/rejected`)).length, 20);
});

Deno.test("the batch job corrects a lake in S3 and Cassandra, through kills and rescaling", async () => {
  using folder = scratch();
  await using bucket = bucketFolder();
  await using space = keyspace();
  const { tweets, prices } = marketLines(3000, 12), straight = `${folder.path}/straight`;
  const stream = [
    "run",
    "sentiment",
    ...inputFlags(folder, { tweets: shuffled(tweets), prices: shuffled(prices) }),
    "--bar",
    "3h",
  ];
  const out = ["--out", `${folder.path}/out`];
  await succeeds([
    ...stream,
    ...out,
    "--lateness",
    "3d",
    "--lake",
    `${bucket.url}/lake`,
    "--serving",
    space.location,
  ]);
  await succeeds([...stream, "--out", straight]);
  // Rows that only another scorer gives have to go again.
  await succeeds(["run", "batch", ...out, "--scorer", "wordcount"]);
  await killAndRescale(["batch", ...out], 200);
  await killedAt("after manifest", 1, ["batch", ...out]);
  await succeeds(["run", "batch", ...out]);

  await bucket.download(`${folder.path}/copy`);
  const lake = await lakeOf(`${folder.path}/copy`);
  assertSameOutput(streamTables(lake), streamTables(await lakeOf(straight)));
  await assertBatchTables(`${folder.path}/copy/lake`);
  await assertServes(space, lake);
  assert.equal((await space.rows("lead_lag")).length, lake["gold/lead_lag"].length);
  assert.deepEqual((await bucket.list()).filter((name) => !name.endsWith(".parquet")), []);
});
