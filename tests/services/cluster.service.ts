import assert from "node:assert/strict";
import { topicAddress } from "../../connectors/kafka/address.ts";
import { Cluster, EARLIEST, LATEST } from "../../connectors/kafka/cluster.ts";
import { KafkaGroup } from "../../connectors/kafka/membership/group.ts";
import { systemClock } from "../../runtime/time/clock.ts";
import { standaloneContext } from "../../runtime/failures/outages.ts";
import { Servers } from "../servers/servers.ts";
import {
  manifestOf,
  refuses,
  ROOT,
  type Running,
  start,
  startWeir,
  succeeds,
  until,
  weir,
} from "../support/command.ts";
import { inputFlags, marketLines } from "../support/market.ts";
import { realData } from "../support/real_data.ts";
import { rowsIn, scratch } from "../support/scratch.ts";
import { assertAsInMemory, spilledJob } from "../support/spilled.ts";
import { assertSameOutput, lakeOf, outputOf } from "../support/tables.ts";
import { copy, newTopic, numbered, numbersOf, range } from "./copying.ts";
import { bucketFolder } from "./stores.ts";

const stocknet = realData("stocknet"), checker = realData("../check/lake.ts");

/** What a process last said of its cluster. */
function generationOf(run: Running) {
  const [, number, size, leader] =
    [...run.stderr().matchAll(/Generation (\d+) of the cluster: (\d+) .*\. (.*) leads/g)].at(-1) ??
      [];
  return { number: Number(number), size: Number(size), leads: leader === "This process" };
}

/** Waits until these processes are one generation, and gives them with the leader first. */
async function together(runs: Running[]): Promise<Running[]> {
  await until(() => {
    for (const run of runs) assert.doesNotMatch(run.stderr(), /error:|Restarting/);
    return runs.map(generationOf).every((each, _, [first]) =>
      each.size === runs.length && each.number === first!.number
    );
  });
  return runs.toSorted((a, b) => +generationOf(b).leads - +generationOf(a).leads);
}

async function assertEnds(run: Running, outcome: RegExp) {
  const { code, stdout, stderr } = await run.ended;
  assert.equal(code, 0, stderr);
  assert.doesNotMatch(stderr, /Restarting/);
  assert.match(stdout, outcome);
}

Deno.test(`three processes give the tables of ${stocknet ? "StockNet" : "a generated market"} while they die, freeze and join, and Kafka restarts`, async () => {
  using folder = scratch();
  await using servers = Servers.temporary();
  const env = { ...await servers.up(["kafka"]), HURRY: `${folder.path}/hurry` };
  await using bucket = bucketFolder();
  await using all = new AsyncDisposableStack();
  const inputs = stocknet
    ? ["--tweets", `${stocknet}/tweets.jsonl.gz`, "--prices", `${stocknet}/prices.csv`]
    : inputFlags(folder, marketLines(40_000, 30));
  await succeeds(["run", "replay", ...inputs, "--to", env.KAFKA_URL, "--out", folder.path]);
  const job = [
    ...["run", `${import.meta.dirname}/slow_sentiment.ts`],
    ...["--tweets", env.KAFKA_URL, "--prices", env.KAFKA_URL, "--until", "end"],
    ...[
      "--lake",
      `${bucket.url}/lake`,
      "--checkpoints",
      `${bucket.url}/checkpoints`,
      "--serving",
      "none",
    ],
    ...["--cluster", `${env.KAFKA_URL}/test`, "--cluster-timeout", "6s", "--workers", "1"],
    // The job paces itself, but any rate turns early results on.
    ...["--partition", "month", "--rate", "1000000", "--checkpoint-interval", "500ms"],
  ];
  const another = () => all.use(startWeir(job, { env }));
  const manifest = () =>
    bucket.get("checkpoints/sentiment/manifest.json").then(
      (bytes) => JSON.parse(new TextDecoder().decode(bytes)).manifest,
      () => {},
    );
  /** Waits until they have taken a checkpoint of their own, with more tweets in it. */
  const working = async (...runs: Running[]) => {
    const ranked = await together(runs), before = (await manifest())?.sources[0].counts.read ?? 0;
    await until(async () => {
      const { sources, state } = await manifest() ?? {};
      return sources?.[0].counts.read > before && state.length === runs.length;
    });
    return ranked;
  };

  let [leader, second, third] = await working(another(), another(), another());
  third.kill("SIGKILL");
  await working(leader, second);
  [leader, second, third] = await working(leader, second, another());
  leader.kill("SIGKILL");
  [leader, second, third] = await working(second, third, another());
  leader.kill("SIGSTOP");
  await working(second, third);
  leader.kill("SIGCONT");
  await leader.says(
    /out of touch with Kafka for too long|went on without this process|of the cluster is over/,
  );
  const four = await working(leader, second, third, another());
  await servers.kill("kafka");
  await four[0].says(/Waiting for Kafka/);
  await servers.up(["kafka"]);
  await working(...four);
  folder.file("hurry", "");
  for (const run of four) {
    await assertEnds(run, /Finished: [^]*tweets: [\d,]+ read, 0 rejected, 0 late/);
  }

  const out = `${folder.path}/copy`, straight = `${folder.path}/straight`;
  await bucket.download(out);
  if (stocknet && checker) {
    const args = ["run", "-A", "--no-config", "--no-lock", checker, stocknet, out];
    return assert.match((await start(Deno.execPath(), args).ended).stdout, /9 of 9 tables match/);
  }
  await succeeds(["run", "sentiment", ...inputs, "--out", straight, "--serving", "none"]);
  const { "bronze/rejected": _, ...expected } = await lakeOf(straight);
  assertSameOutput(await lakeOf(out), expected);
});

Deno.test("a run goes from one machine to a cluster on a shared folder, and back", async () => {
  using folder = scratch();
  const out = `${folder.path}/out`,
    straight = `${folder.path}/straight`,
    { url, topic } = newTopic();
  const base = ["run", "sentiment", ...inputFlags(folder, marketLines(30_000, 12))];
  const job = [...base, "--out", out, "--rate", "100", "--checkpoint-interval", "200ms"];
  const member = [...job, "--cluster", url];
  const advances = async () => {
    const read = () => manifestOf(out)?.sources[0].counts.read ?? 0, before = read();
    await until(() => read() > before);
  };
  {
    await using _alone = startWeir(job);
    await advances();
  }
  await using first = startWeir([...member, "--workers", "2"]);
  await first.says(/Resuming from checkpoint/);
  // The job is under way, so there is nothing to start afresh.
  await using second = startWeir([...member, "--workers", "1", "--fresh", "--monitor", "0"]);
  await together([first, second]);
  await second.says(/Resuming from checkpoint/);
  await advances();

  const monitor = await second.address("Monitor");
  const status = async () => await (await fetch(`${monitor}api/status`)).json();
  await until(async () => (await status()).state === "running");
  const { cluster, workers } = await status();
  assert.deepEqual([cluster.members.map((each) => each.workers), cluster.rank, workers.length], [
    [2, 1],
    1,
    3,
  ]);
  assert.match(
    await (await fetch(`${monitor}metrics`)).text(),
    /weir_cluster_processes\S* 2\n[^]*weir_cluster_sent_bytes_total\S* [1-9]/,
  );

  const { number } = generationOf(first);
  await Promise.all([
    refuses(
      [...member, "--bar", "1h"],
      /Cannot join the cluster "\w+": only this process has --bar\. Start the same command as \S+:\d+/,
    ),
    refuses([...member, "--partition", "hour"], /--partition is "hour" here and "day" there/),
    refuses([...member, "--rate", "5"], /--rate differs/),
    refuses(copy({ from: "x", cluster: url, out }), /the job is copy here and sentiment there/),
    refuses(
      [...member, "--cluster", `${url}2`, "--cluster-timeout", "1s"],
      /doesn't allow this --cluster-timeout/,
    ),
    refuses(job, /another run of this job is using it/),
  ]);
  assert.match(
    (await weir([...member, "--cluster", `${url}2`])).stderr,
    /error: .*another run of this job is using it/,
  );
  assert.equal(generationOf(first).number, number, "none of them disturbed the cluster");
  const apart = await weir([...member, "--out", `${folder.path}/elsewhere`]);
  assert.match(apart.stderr, /error: Cannot join the cluster: its leader has another .*elsewhere/);

  await together([first, second]);
  await advances();
  using shuffle = new Cluster(
    topicAddress(url),
    standaloneContext("", systemClock),
    `weir-cluster-${topic}`,
  );
  // Each process and each worker deletes what it has read.
  await Promise.all(
    range(0, 2 + 3).map(async (partition) => {
      const end = await shuffle.offsetAt(partition, LATEST);
      assert.ok(end > 0);
      await until(async () => await shuffle.offsetAt(partition, EARLIEST) >= end);
    }),
  );

  first.kill("SIGTERM");
  await assertEnds(first, /Stopped at checkpoint/);
  await together([second]);
  await advances();
  await succeeds(["savepoint", "take", "last", "--stop", "--out", out]);
  await assertEnds(second, /Stopped at checkpoint/);
  assert.match((await succeeds([...base, "--out", out])).stderr, /Resuming from checkpoint/);
  await succeeds([...base, "--out", straight]);
  assertSameOutput(await outputOf(out), await outputOf(straight));
});

Deno.test("state on the disk follows its keys through a cluster, with small checkpoints in a bucket", async () => {
  using folder = scratch();
  await using bucket = bucketFolder();
  const keys = 20_000, out = folder.path, checkpoints = `${bucket.url}/checkpoints`;
  const job = [
    ...[...spilledJob(keys), "--state-memory", "1", "--checkpoint-interval", "300ms"],
    ...["--out", out, "--checkpoints", checkpoints],
  ];
  const manifest = async () => {
    const bytes = await bucket.get("checkpoints/spilled/manifest.json").catch(() => {});
    return bytes && JSON.parse(new TextDecoder().decode(bytes)).manifest;
  };
  const waiting = [...job, "--wait-at", "40000"];
  {
    await using alone = startWeir([...waiting, "--workers", "1"]);
    await until(async () => (await manifest())?.sources[0].counts.read === 40_000);
    alone.kill("SIGTERM");
    await assertEnds(alone, /Stopped at checkpoint/);
  }
  const logs = ({ state }) =>
    state.flatMap(({ logs }) =>
      logs.find(({ step }) => step === "totals").files.map((f) => f.name)
    );
  const before = new Set(logs(await manifest())),
    member = ["--cluster", newTopic().url, "--workers", "1"];
  {
    await using first = startWeir([...waiting, ...member]);
    await using second = startWeir([...waiting, ...member]);
    await together([first, second]);
    await until(async () => (await manifest()).state.length === 2);
    assert.deepEqual(new Set(logs(await manifest())), before, "nothing has been written again");
    for (const each of [first, second]) each.kill("SIGTERM");
    await Promise.all([first.ended, second.ended]);
  }
  await Promise.all([1, 2].map(() => succeeds([...job, ...member])));
  await assertAsInMemory(out, keys);
});

Deno.test("records of any size cross between processes, and a step's failure ends them all", async () => {
  using folder = scratch();
  const from = folder.file("in.jsonl", numbered(0, 2000));
  const job = (mode: string) => [
    ...[
      "run",
      `${ROOT}tests/jobs/heavy.ts`,
      "--from",
      from,
      "--mode",
      mode,
    ],
    ...[
      "--out",
      `${folder.path}/${mode}`,
      "--cluster",
      newTopic().url,
      "--workers",
      "1",
      "--restarts",
      "1",
    ],
  ];
  const both = async (mode: string) => {
    const args = job(mode);
    await using one = startWeir(args);
    await using other = startWeir(args);
    await together([one, other]);
    folder.file(`${mode}/go`, "");
    return await Promise.all([one.ended, other.ended]);
  };
  for (const { code, stderr } of await both("large")) {
    assert.match(stderr, /2 processes/);
    assert.equal(code, 0, stderr);
  }
  assert.deepEqual(numbersOf(rowsIn(`${folder.path}/large/rows`)), range(0, 2000));
  for (const { code, stderr } of await both("throws")) {
    assert.match(stderr, /Restarting[^]*error: Step "check" failed.*unlucky/);
    assert.equal(code, 1);
  }
});

Deno.test("a process that stops while it waits to join isn't waited for", async () => {
  const { url, topic } = newTopic(), never = new AbortController().signal;
  const options = { identity: { job: "test" }, timeout: 60_000, clock: systemClock, notify() {} };
  const [old, young] = [0, 1].map(() => new KafkaGroup(url, options));
  const join = (group, name, signal) =>
    group.join({ name, workers: 1 }, () => Promise.resolve({ topic }), signal);
  const first = await join(old, "old", never), stop = new AbortController();
  const joining = join(young, "young", stop.signal);
  await until(() => first.signal.aborted);
  stop.abort();
  assert.equal(await joining, undefined);
  await young.leave();
  const { members, network } = await join(old, "old", never);
  await old.leave();
  assert.deepEqual([members.map(({ name }) => name), network], [["old"], { topic }]);
});
