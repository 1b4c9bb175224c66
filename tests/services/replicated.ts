/**
 * `deno task test:replicated`: a whole market through three brokers and three Cassandra nodes, and
 * through a cluster whose processes have networks of their own. The latter needs root and iproute2.
 *
 * @module
 */
import assert from "node:assert/strict";
import { Servers } from "../servers/servers.ts";
import { ROOT, startWeir, succeeds, until } from "../support/command.ts";
import { scratch } from "../support/scratch.ts";
import { assertServes } from "../support/serving_suite.ts";
import { javaClient } from "./java_client.ts";
import { assertLakeOfMarket, MARKET, marketFlags, tweetsRead } from "./markets.ts";
import { namespace } from "./namespaces.ts";
import { bucketFolder, keyspace } from "./stores.ts";

const TOPICS = ["tweets", "stock-prices"];

function jobOn(kafka: string, bucket): string[] {
  return [
    ...[
      "run",
      `${import.meta.dirname}/slow_sentiment.ts`,
      "--tweets",
      kafka,
      "--prices",
      kafka,
      "--until",
      "end",
    ],
    ...[
      "--lake",
      `${bucket.url}/lake`,
      "--checkpoints",
      `${bucket.url}/checkpoints`,
      "--partition",
      "month",
    ],
  ];
}

async function advances(bucket) {
  const before = await tweetsRead(bucket);
  await until(async () => await tweetsRead(bucket) > before);
}

async function assertFinishes(run) {
  const { code, stdout, stderr } = await run.ended;
  assert.equal(code, 0, stderr);
  assert.doesNotMatch(stderr, /Restarting/);
  assert.match(stdout, /Finished: [^]*(tweets|messages): [\d,]+ read, 0 rejected, 0 late/);
}

Deno.test(`${MARKET} goes through replicated servers under a quota, while leaders move and nodes die`, async () => {
  using folder = scratch();
  await using servers = Servers.temporary();
  const env = {
    ...await servers.up(["kafka", "cassandra", "s3"], { nodes: 3 }),
    HURRY: `${folder.path}/hurry`,
  };
  await using java = javaClient(env);
  await using bucket = bucketFolder(env);
  await using space = keyspace(env);
  const leadersOf = async (topic: string) =>
    (await java.tell("replicas", topic)).map(([leader]) => leader);
  const moveLeaders = async (...brokers: string[]) => {
    for (const topic of TOPICS) {
      await java.tell("move", topic, brokers);
      await until(async () => `${await leadersOf(topic)}` === `${brokers.map((each) => each[0])}`);
    }
  };
  for (const topic of TOPICS) await java.tell("place", topic, "1,2,3", "2,3,1", "3,1,2");
  await java.tell("quota", "weir", 100_000);

  const to = [
    "--to",
    env.KAFKA_URL,
    "--out",
    folder.path,
    "--rate",
    "1500",
    "--checkpoint-interval",
    "1s",
  ];
  await using replay = startWeir(["run", "replay", ...marketFlags(folder), ...to], { env });
  await replay.says(/Reading/);
  await until(async () => (await java.read("tweets")).length > 0);
  await moveLeaders("2,3,1", "3,1,2", "1,2,3");
  await servers.kill("kafka", 0);
  await assertFinishes(replay);
  await servers.up(["kafka"]);

  const serving = `${space.location}?consistency=LOCAL_QUORUM`;
  const args = [
    ...jobOn(env.KAFKA_URL, bucket),
    "--serving",
    serving,
    "--checkpoint-interval",
    "2s",
  ];
  await using killed = startWeir(args, { env });
  await advances(bucket);
  await moveLeaders("3,1,2", "2,3,1", "2,1,3");
  await advances(bucket);
  await servers.kill("cassandra", 1);
  await advances(bucket);
  await servers.kill("kafka", 1);
  killed.kill("SIGKILL");
  assert.doesNotMatch((await killed.ended).stderr, /Restarting/);

  // It resumes while a broker and a node are down. The node comes back, and another goes.
  await using job = startWeir(args, { env });
  await advances(bucket);
  await servers.up(["cassandra"]);
  await servers.kill("cassandra", 2);
  await advances(bucket);
  folder.file("hurry", "");
  await assertFinishes(job);
  const [{ replication }] = await space.query(
    "SELECT replication FROM system_schema.keyspaces WHERE keyspace_name = 'KS'",
  );
  assert.equal(replication.datacenter1, "3");
  await servers.up(["cassandra"]);
  await assertServes(space, await assertLakeOfMarket(bucket, folder));
});

Deno.test(`${MARKET} goes through three processes on slow networks, while the leader's is cut off`, async () => {
  using folder = scratch();
  await using servers = Servers.temporary();
  const env = { ...await servers.up(["kafka", "s3"]), HURRY: `${folder.path}/hurry` };
  await using bucket = bucketFolder(env);
  await using all = new AsyncDisposableStack();
  await succeeds([
    "run",
    "replay",
    ...marketFlags(folder),
    "--to",
    env.KAFKA_URL,
    "--out",
    folder.path,
  ]);
  const ports = [env.KAFKA_URL, env.AWS_ENDPOINT_URL].map((url) => Number(new URL(url).port));
  const args = [
    ...["run", "-A", `${ROOT}cli/main.ts`, ...jobOn(env.KAFKA_URL, bucket), "--serving", "none"],
    ...[
      "--cluster",
      `${env.KAFKA_URL}/test`,
      "--workers",
      "1",
      "--rate",
      "1000000",
      "--checkpoint-interval",
      "1s",
    ],
  ];
  const members = await Array.fromAsync([5, 10, 20], async (delay) => {
    const network = all.use(await namespace(ports, delay));
    return {
      network,
      run: all.use(network.start(Deno.execPath(), args, { env, cwd: folder.path })),
    };
  });
  const saidLast = ({ run }) =>
    run.stderr().match(/Generation \d+ of the cluster: .*/g)?.at(-1) ?? "";
  const work = async (some) => {
    await until(() => some.every((each) => saidLast(each).includes(`cluster: ${some.length} `)));
    await advances(bucket);
    await advances(bucket);
  };

  await work(members);
  const leader = members.find((each) => saidLast(each).includes("This process leads"))!;
  await leader.network.cut();
  await work(members.filter((each) => each !== leader));
  await leader.network.mend();
  await work(members);
  folder.file("hurry", "");
  for (const { run } of members) await assertFinishes(run);
  await assertLakeOfMarket(bucket, folder);
});
