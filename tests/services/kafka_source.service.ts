import assert from "node:assert/strict";
import { manifestOf, refuses, startWeir, succeeds, until, weir } from "../support/command.ts";
import { rowsIn, scratch } from "../support/scratch.ts";
import { copy, newTopic, numbersOf, range, trapAt } from "./copying.ts";
import { javaClient } from "./java_client.ts";

const messages = (from: number, to: number, more = {}) =>
  range(from, to).map((n) => ({ value: { n, ...more } }));

/** A topic, and a client with a plain producer named "p". */
async function setUp(partitions: number) {
  const java = javaClient(), folder = scratch(), { topic, url } = newTopic();
  await java.tell("create", topic, partitions);
  await java.tell("producer", "p", "none", false);
  return {
    java,
    topic,
    out: folder.path,
    job: (flags = {}) => copy({ from: url, out: folder.path, ...flags }),
    copied: () => numbersOf(rowsIn(`${folder.path}/rows`)),
    async [Symbol.asyncDispose]() {
      await java[Symbol.asyncDispose]();
      folder[Symbol.dispose]();
    },
  };
}

Deno.test("Java's messages are read in every codec, through kills in mid-batch", async () => {
  await using test = await setUp(3);
  const { java, topic, job, out } = test, text = "naïve 😀 ".repeat(9);
  for (const [index, codec] of ["none", "gzip", "snappy", "lz4", "zstd"].entries()) {
    await java.tell("producer", codec, codec, false);
    await java.send(codec, topic, index % 3, messages(4000 * index, 4000 * index + 4000, { text }));
  }
  for (const workers of [2, 1, 4]) {
    const { signal, stderr } = await weir(
      job({ workers, rate: 3000, "checkpoint-interval": "100ms" }),
      trapAt("after manifest", 4),
    );
    assert.equal(signal, "SIGKILL", stderr);
  }
  await java.send("p", topic, 0, messages(-5, 0));
  await java.tell("grow", topic, 4);
  await succeeds(job());
  assert.deepEqual(test.copied(), range(0, 20_000), "the ends are those of the first start");
  assert.ok(rowsIn(`${out}/rows`).every((row) => row.text === text));
  const offsets = (await java.tell("offsets", "weir-copy")).filter(([name]) => name === topic);
  assert.deepEqual(offsets.map(([, ...rest]) => rest.join(":")).sort(), [
    "0:8000",
    "1:8000",
    "2:4000",
  ]);
});

Deno.test("only committed messages are read, however transactions overlap", async () => {
  await using test = await setUp(2);
  const { java, topic } = test;
  for (const name of "abc") await java.tell("producer", name, "lz4", true);
  const open = async (name: string, from: number, to: number) => {
    await java.tell("begin", name);
    // The key of an abort marker.
    await java.send(
      name,
      topic,
      0,
      messages(from, to).map((each) => ({ ...each, key: "\0\0\0\0" })),
    );
  };
  await open("a", -10, -5);
  await open("b", -5, -1);
  await open("c", 0, 3);
  // Enough to spread one aborted transaction over several replies.
  await java.send(
    "a",
    topic,
    0,
    range(0, 60_000).map(() => ({ value: { n: -1, noise: crypto.randomUUID() } })),
  );
  await java.send("p", topic, 0, messages(3, 5));
  await java.tell("abort", "b");
  await open("b", 5, 8);
  await java.tell("abort", "a");
  await open("a", 8, 10);
  for (const name of "cab") await java.tell("commit", name);
  await open("a", -3, -1);
  await java.send("a", topic, 1, messages(-3, -1));
  await java.tell("abort", "a");
  await open("b", -9, -7);
  assert.equal((await java.read(topic)).length, 10);
  await succeeds(test.job());
  assert.deepEqual(test.copied(), range(0, 10));
});

Deno.test("arrays are spread, tombstones passed over, and bad messages rejected by offset", async () => {
  await using test = await setUp(1);
  const values = [[{ n: 0 }, { n: "x" }, { n: 1 }], null, "{cut", new Uint8Array([0xff]), [], "", {
    n: 2,
  }];
  await test.java.send(
    "p",
    test.topic,
    0,
    values.map((value, i) => ({ value, key: `k${i}`, at: 5e12 * (i % 2) / 4 })),
  );
  assert.match((await succeeds(test.job())).stdout, /7 read, 4 rejected/);
  assert.deepEqual(test.copied(), [0, 1, 2]);
  const rejected = rowsIn(`${test.out}/rejected`);
  assert.deepEqual(rejected.map(({ position, raw }) => [position, raw]), [
    [0, '{"n":"x"}'],
    [2, "{cut"],
    [3, "\ufffd"],
    [5, ""],
  ]);
  assert.ok(rejected.every(({ input }) => input.endsWith(`/${test.topic}/0`)));

  await succeeds(test.job({ envelopes: true, fresh: true }));
  assert.deepEqual(rowsIn(`${test.out}/rows`)[1], {
    n: 1,
    at: 1.25e12,
    key: "k1",
    value: null,
    headers: [["from", "java"]],
  });
});

Deno.test("a job starts at a time, or at the latest offsets that it first saw", async () => {
  await using test = await setUp(2);
  const { java, topic, job } = test;
  await java.send("p", topic, 0, range(0, 10).map((n) => ({ at: 1000 * n, value: { n } })));
  await java.send("p", topic, 1, [{ at: 5, value: { n: -1 } }]);
  await succeeds(job({ start: 6500 }));
  assert.deepEqual(test.copied(), [7, 8, 9]);

  const live = { start: "latest", live: true, "checkpoint-interval": "100ms" };
  assert.equal(
    (await weir(job({ ...live, fresh: true }), trapAt("after state", 1))).signal,
    "SIGKILL",
  );
  await java.send("p", topic, 1, messages(10, 12));
  await using _run = startWeir(job(live));
  await until(() => test.copied().length > 0);
  assert.deepEqual(test.copied(), [10, 11]);
});

Deno.test("messages lost to retention stop the job, until it is told to skip them", async () => {
  await using test = await setUp(1);
  await test.java.send("p", test.topic, 0, messages(0, 5000));
  await weir(test.job({ rate: 100, "checkpoint-interval": "100ms" }), trapAt("after manifest", 2));
  const { read } = manifestOf(test.out, "copy").sources[0].counts;
  await test.java.tell("trim", test.topic, 4990);
  const loss = new RegExp(`offsets ${read} to 4989 were deleted`),
    { code, stderr } = await weir(test.job());
  assert.equal(code, 1);
  assert.match(stderr, loss);
  assert.match(stderr, /--skip-lost/);
  assert.match((await succeeds(test.job({ "skip-lost": true }))).stderr, loss);
  assert.deepEqual(test.copied(), [...range(0, read), ...range(4990, 5000)]);
  await refuses(test.job({ from: newTopic().url }), /has no topic "weir_test_/);
});

Deno.test("an idle partition holds no window open, and a new one is read", async () => {
  await using test = await setUp(3);
  const { java, topic, out } = test,
    at = (...minutes: number[]) => minutes.map((n) => ({ value: { n, at: 60_000 * n } }));
  const counts = () =>
    rowsIn(`${out}/rows`).sort((a, b) => a.start - b.start).map((
      row,
    ) => [row.start / 60_000, row.n]);
  // Each partition is in order, but the two together aren't.
  await java.send("p", topic, 0, at(0, 10, 20, 30));
  await java.send("p", topic, 1, at(0, 0, 20));
  await using run = startWeir(
    test.job({ live: true, minutes: true, "checkpoint-interval": "100ms" }),
  );
  await until(() => counts().length >= 3);
  assert.deepEqual(counts(), [[0, 3], [10, 1], [20, 2]]);
  await java.tell("grow", topic, 4);
  await java.tell("producer", "q", "none", false);
  await java.send("q", topic, 3, at(40, 40, 50));
  await run.says(new RegExp(`Also reading .*${topic}/3`));
  await until(() => counts().length >= 5);
  assert.deepEqual(counts().slice(3), [[30, 1], [40, 2]]);
  run.kill("SIGTERM");
  assert.match((await run.ended).stdout, /10 read, 0 rejected, 0 late/);
});

Deno.test("a partition with an open transaction holds the watermark, however long it is quiet", async () => {
  await using test = await setUp(2);
  const { java, topic, out } = test,
    row = (n: number, minute: number) => ({ value: { n, at: 60_000 * minute } });
  await java.tell("producer", "slow", "none", true);
  await java.tell("begin", "slow");
  await java.send("slow", topic, 0, [row(0, 1)]);
  await java.send("p", topic, 1, [row(1, 1), row(2, 9)]);
  await using job = startWeir(
    test.job({ live: true, minutes: true, "checkpoint-interval": "200ms" }),
  );
  await until(() => manifestOf(out, "copy")?.sources[0].counts.read === 2);
  // The job's idleAfter is two seconds, and a broker takes two more to say that nothing has come.
  await new Promise((resolve) => setTimeout(resolve, 7000));
  await java.tell("commit", "slow");
  await until(() => rowsIn(`${out}/rows`).length > 0);
  job.kill("SIGTERM");
  assert.match((await job.ended).stdout, /3 read, 0 rejected, 0 late/);
  assert.deepEqual(test.copied(), [2]);
});

Deno.test("a job starts from a group's offsets, and at the beginning where that has none", async () => {
  await using test = await setUp(1);
  const { java, topic, out } = test;
  await java.send("p", topic, 0, messages(0, 5));
  await succeeds(test.job({ out: `${out}/before` }));
  await java.tell("grow", topic, 2);
  await java.tell("producer", "later", "none", false);
  await java.send("later", topic, 0, messages(5, 7));
  await java.send("later", topic, 1, messages(7, 9));
  await succeeds(test.job({ start: "committed" }));
  assert.deepEqual(test.copied(), range(5, 9));
});

Deno.test("a pattern reads the topics that match, also later ones, and the monitor counts what waits", async () => {
  await using test = await setUp(1);
  const { java, topic, out } = test, from = `${Deno.env.get("KAFKA_URL")}/${topic}.*.in`;
  const fill = async (name: string, from: number, to: number) => {
    await java.tell("create", name, 1);
    await java.send("p", name, 0, messages(from, to));
  };
  await refuses(copy({ from, out }), /has no topic that matches ".*\.\*\.in"/);
  await fill(`${topic}.a.in`, 0, 1000);
  await fill(`${topic}-a.in`, -2, -1);
  await fill(`${topic}.a.in2`, -1, 0);
  const flags = { from, out, live: true, monitor: 0, "checkpoint-interval": "200ms" };
  const backlogOf = async (job) =>
    Number(
      /^weir_source_backlog_messages\{.*source="in"\} (\d+)$/m.exec(
        await (await fetch(`${await job.address("Monitor")}metrics`)).text(),
      )?.[1],
    );
  {
    await using slow = startWeir(copy({ ...flags, rate: 20 }));
    await until(async () => await backlogOf(slow) > 500);
    assert.ok(await backlogOf(slow) < 1000);
  }
  await using job = startWeir(copy(flags));
  await until(async () => await backlogOf(job) === 0);
  await fill(`${topic}.b.in`, 1000, 1005);
  await until(() => test.copied().length >= 1005);
  assert.deepEqual(test.copied(), range(0, 1005));
});
