import assert from "node:assert/strict";
import { serveDashboard } from "@weir/flow/dashboard";
import * as views from "../browser/views.ts";
import { shows, visit } from "../browser/visit.ts";
import { ROOT, startWeir, succeeds } from "../support/command.ts";
import { inputFlags, marketLines } from "../support/market.ts";
import { DAY, MINUTE, truthOf } from "../support/market_truth.ts";
import { scratch } from "../support/scratch.ts";
import { newTopic } from "./copying.ts";
import { javaClient } from "./java_client.ts";
import { bucketFolder, keyspace } from "./stores.ts";

Deno.test("the dashboard shows a run on Cassandra, with its lake and checkpoints in S3", async () => {
  using folder = scratch();
  await using bucket = bucketFolder();
  await using space = keyspace();
  const places = {
    serving: space.location,
    lake: `${bucket.url}/lake`,
    checkpoints: `${bucket.url}/checkpoints`,
  };
  const flags = [
    ...Object.entries(places).flatMap(([name, place]) => [`--${name}`, place]),
    "--out",
    folder.path,
  ];
  const profiles = folder.file("profiles.csv", "ticker,sector\nAAA,Energy\nBB,Energy\nGG,Food\n");
  const inputs = [...inputFlags(folder, marketLines(3000, 6)), "--profiles", profiles];
  await succeeds(["run", "sentiment", ...inputs, "--bar", "3h", ...flags]);
  await succeeds(["run", "batch", ...flags]);
  await bucket.download(`${folder.path}/copy`);
  const truth = truthOf(`${folder.path}/copy`), lake = `${folder.path}/copy/lake`;

  await using server = await serveDashboard({ ...places, port: 0 });
  await using seen = await visit(server.url);
  await shows(() => seen.texts(".badge"), ["sentiment finished"]);
  await views.checkOverview(seen, truth);
  await views.checkSectors(seen, lake);
  await views.checkCorrelations(seen, truth, "BB");
  await seen.page.goto(`${server.url}#/lead-lag`);
  await views.checkLeadLag(seen, lake, "BB");
  await views.checkBacktest(seen, lake, "BB");

  // As if their time to live had run out.
  await space.query("DELETE FROM KS.tweets WHERE topic = 'AAA'");
  await seen.page.goto(`${server.url}#/symbol?symbol=AAA&period=month&at=2021-02-01`);
  const expected = await truth.tweets(1000, "AAA", Date.UTC(2021, 1));
  assert.ok(expected.length > 100);
  await shows(
    async () => (await views.allRows(seen, "tweets", "li")).map((row) => row[1]),
    expected.map(({ text }) => text),
  );
});

Deno.test("the trading view is right across midnight, open and reloaded, with trades from Kafka", async () => {
  using folder = scratch();
  await using java = javaClient(Deno.env.toObject());
  const { topic, url } = newTopic(), midnight = Date.UTC(2024, 2, 5);
  await java.tell("create", topic, 1);
  await java.tell("producer", "p", "snappy", false);
  const send = (minutes: number[], sectors: number[]) =>
    java.send(
      "p",
      topic,
      0,
      minutes.flatMap((minute) =>
        sectors.map((n) => ({
          value: JSON.stringify({
            id: `${minute} ${n}`,
            ticker: `T${n}`,
            sector: `S${n}`,
            created_at: new Date(midnight + minute * MINUTE),
            price: 10,
            volume: 1000 * n,
          }),
        }))
      ),
    );
  const range = (from: number, to: number) => Array.from({ length: to - from }, (_, i) => from + i);
  await send([-DAY / MINUTE], [1]);
  await send(range(-20, 0), [1, 2, 3]);
  await send([-1], range(4, 61));

  await using job = startWeir([
    "run",
    "trading",
    "--trades",
    url,
    "--port",
    "0",
    "--out",
    folder.path,
  ]);
  await using seen = await visit(await job.address("Dashboard"));
  await shows(() => seen.texts("#tickers .count"), ["1–50 of 60 tickers"]);
  const colours = () =>
    seen.page.$$eval(
      "#sectors td span",
      (all) =>
        Object.fromEntries(all.map((each) => [each.parentElement.textContent, each.style.color])),
    );
  await shows(async () => new Set(Object.values(await colours())).size, 50);
  const before = await colours();

  await send(range(0, 10), [1]);
  const totals = async () => {
    const series = await views.drawn(seen, "minutes");
    return [5, 25].map((minute) => series.reduce((sum, each) => sum + each[minute], 0));
  };
  for (const isReloaded of [false, true]) {
    if (isReloaded) await seen.page.reload();
    await shows(() => seen.texts("#minutes header .fine"), [
      "2024-03-04 23:40 to 2024-03-05 00:10 UTC",
    ]);
    await shows(totals, [6000, 1000]);
    await shows(async () => (await seen.rows("#sectors tbody tr"))[0], ["■ S1", 10_000, 1]);
    if (!isReloaded) assert.equal((await colours())["■ S1"], before["■ S1"]);
  }
  await shows(
    async () => (await views.drawn(seen, "prices"))[0].slice(0, 3).map(([, price]) => `${price}`),
    ["10", "null", "10"],
  );
  await seen.page.evaluate(() => location.hash = "#/trading?ticker=none");
  await shows(() => seen.texts("#prices .notice"), ["No recent trade of NONE is stored."]);
});

Deno.test("each process of a cluster shows the whole job's monitor, also when one has gone", async () => {
  await using bucket = bucketFolder();
  using folder = scratch();
  const args = [
    ...[
      "run",
      `${ROOT}tests/jobs/bottlenecks.ts`,
      "--kind",
      "awaits",
      "--monitor",
      "0",
      "--workers",
      "1",
    ],
    ...["--cluster", newTopic().url, "--checkpoints", bucket.url, "--out", folder.path],
  ];
  await using first = startWeir(args);
  await using second = startWeir(args);
  for (const run of [first, second]) await run.says(/of the cluster: 2 /);
  for (const run of [first, second]) {
    await using seen = await visit(await run.address("Monitor"));
    await shows(() => seen.texts(".state, #workers header .fine, #summary p"), [
      "running",
      /^The bottleneck is "slow"/,
      /^2 in the cluster/,
    ]);
    if (run === first) continue;
    first.kill("SIGTERM");
    await shows(() => seen.texts(".state, #workers header .fine, #workers td.wrap"), [
      "running",
      /^1 in the cluster/,
      /\(leads\)$/,
    ]);
  }
});
