import assert from "node:assert/strict";
import { appendFileSync } from "node:fs";
import { Random } from "../../runtime/support/random.ts";
import { Servers } from "../servers/servers.ts";
import { manifestOf, startWeir, succeeds, until } from "../support/command.ts";
import { rowsIn, scratch } from "../support/scratch.ts";
import { assertServes } from "../support/serving_suite.ts";
import { copy, newTopic, numbered, numbersOf, range } from "./copying.ts";
import { assertLakeOfMarket, MARKET, marketFlags, tweetsRead } from "./markets.ts";
import { bucketFolder, keyspace } from "./stores.ts";

const TITLES = { kafka: "Kafka", cassandra: "Cassandra", s3: "S3" };
type Name = keyof typeof TITLES;
const NAMES = Object.keys(TITLES) as Name[];

Deno.test("a writer and a reader of a topic wait for a broker that was killed, and miss nothing", async () => {
  using folder = scratch();
  await using servers = Servers.temporary();
  const { url } = newTopic((await servers.up(["kafka"])).KAFKA_URL);
  const half = 10_000,
    count = 2 * half,
    live = { live: true, "checkpoint-interval": "200ms" } as const;
  const from = folder.file("in", `${numbered(0, half)}\n`), out = `${folder.path}/reader`;
  await using writer = startWeir(copy({ from, to: url, out: folder.path, rate: 2000, ...live }));
  await until(() => manifestOf(folder.path, "copy")?.checkpoint > 0);
  await using reader = startWeir(copy({ from: url, out, ...live }));
  await until(() => rowsIn(`${out}/rows`).length > 0);
  await servers.kill("kafka");
  // The writer has to have something left to write, however long the reader took to start.
  appendFileSync(from, `${numbered(half, count)}\n`);
  for (const run of [writer, reader]) await run.says(/Waiting for Kafka at 127.0.0.1:\d+: /);
  await servers.up(["kafka"]);
  await until(() => manifestOf(out, "copy").sources[0].counts.read >= count);
  for (const run of [writer, reader]) {
    run.kill("SIGTERM");
    const { code, stderr } = await run.ended;
    assert.match(stderr, /Kafka at \S+ answers again/);
    assert.doesNotMatch(stderr, /Restarting/);
    assert.equal(code, 0);
  }
  assert.deepEqual(numbersOf(rowsIn(`${out}/rows`)), range(0, count));
});

Deno.test(`${MARKET} goes from Kafka to Cassandra and S3, while jobs and servers are killed`, async () => {
  using folder = scratch();
  // These get killed, so they are never the user's own.
  await using servers = Servers.temporary();
  const env = await servers.up(NAMES), random = new Random(Number(Deno.env.get("SEED") ?? 1));
  const inputs = marketFlags(folder);
  const pause = (most: number) =>
    new Promise((resolve) => setTimeout(resolve, most * random.uniform()));

  /** Kills a job a few times, then each server under it, and lets it finish. */
  const harass = async (
    job: string[],
    rate: number,
    read: () => number | Promise<number>,
    names: readonly Name[],
    awaited = names,
  ) => {
    const slowly = () =>
      startWeir([
        ...job,
        "--rate",
        `${rate}`,
        "--checkpoint-interval",
        "300ms",
        "--workers",
        `${random.pick([1, 2, 3])}`,
      ], { env });
    const advances = async () => {
      const before = await read();
      await until(async () => await read() > before);
    };
    for (let kill = 0; kill < 4; kill++) {
      await using _killed = slowly();
      await advances();
      await pause(1000);
    }
    await using run = slowly();
    await advances();
    for (const name of names) {
      await pause(500);
      await servers.kill(name);
      const says = (text: string) => awaited.includes(name) && run.says(new RegExp(text));
      await says(`Waiting for ${TITLES[name]} at `);
      // Cassandra is killed only once.
      await servers.up([name], { durable: name !== "cassandra" });
      await says(`${TITLES[name]} at \\S+ answers again`);
      await advances();
    }
    run.kill("SIGKILL");
    const { signal, stderr } = await run.ended;
    assert.equal(signal, "SIGKILL", stderr);
    assert.doesNotMatch(stderr, /Restarting/);
    const last = await succeeds(job, { env });
    assert.match(last.stderr, /Resuming from checkpoint/);
    return last;
  };

  const replay = ["run", "replay", ...inputs, "--to", env.KAFKA_URL!, "--out", folder.path];
  await harass(replay, 400, () => manifestOf(folder.path, "replay")?.sources[0].counts.read ?? 0, [
    "kafka",
  ]);

  await using bucket = bucketFolder(env);
  await using space = keyspace(env);
  const job = [
    "run",
    "sentiment",
    "--tweets",
    `${env.KAFKA_URL}/tweets`,
    "--prices",
    `${env.KAFKA_URL}/stock-prices`,
    "--until",
    "end",
    "--serving",
    space.location,
    "--lake",
    `${bucket.url}/lake`,
    "--checkpoints",
    `${bucket.url}/checkpoints`,
  ];
  const read = () => tweetsRead(bucket);
  // Topics this small are fetched whole at the start. The test above makes a reader wait.
  // A tweet makes some 40 rows. Faster than Cassandra takes them, a checkpoint would take minutes.
  const { stdout: summary } = await harass(job, 40, read, NAMES, ["cassandra", "s3"]);
  assert.match(summary, /tweets: [\d,]+ read, 0 rejected, 0 late/);

  await assertServes(space, await assertLakeOfMarket(bucket, folder));
  assert.deepEqual((await bucket.list()).filter((name) => name.includes("_staging")), []);
});
