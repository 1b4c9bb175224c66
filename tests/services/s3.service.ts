import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { inParallel } from "../../connectors/common/calls.ts";
import { refuses, startWeir, succeeds, until } from "../support/command.ts";
import { inputFlags, marketLines } from "../support/market.ts";
import { rowsIn, scratch } from "../support/scratch.ts";
import { assertSameOutput, lakeOf } from "../support/tables.ts";
import { copy, numbered, numbersOf, range } from "./copying.ts";
import { bucketFolder } from "./stores.ts";

Deno.test("inputs, lake and checkpoints in a bucket give a local run's rows, and --fresh spares other objects", async () => {
  using folder = scratch();
  await using bucket = bucketFolder();
  const lines = marketLines(60_000, 12),
    inputs = inputFlags(folder, lines),
    local = `${folder.path}/local`;
  const common = ["run", "sentiment", "--serving", "none", "--partition", "month"];
  await succeeds([...common, ...inputs, "--out", local]);
  await bucket.put("in/a.jsonl", lines.tweets.slice(0, 55_000).join("\n"));
  await bucket.put("in/b.jsonl.gz", gzipSync(lines.tweets.slice(55_000).join("\n")));
  await bucket.put("in/_SUCCESS", "not data");
  await bucket.put("prices.csv", Deno.readFileSync(inputs[3]!));
  await bucket.put("lake/bronze/tweets/mine.txt", "mine");
  const job = [
    ...common,
    "--tweets",
    `${bucket.url}/in`,
    "--prices",
    `${bucket.url}/*.csv`,
    "--lake",
    `${bucket.url}/lake`,
    "--checkpoints",
    `${bucket.url}/checkpoints`,
    "--out",
    `${folder.path}/unused`,
  ];
  await succeeds(job);
  assert.match((await succeeds(job)).stdout, /Already finished/);
  await refuses([...job, "--checkpoints", `${bucket.url}/others`], /output of an earlier run/);
  await succeeds([...job, "--fresh", "--workers", "3"]);
  await bucket.download(`${folder.path}/copy`);
  const [actual, expected] = [await lakeOf(`${folder.path}/copy`), await lakeOf(local)];
  for (const lake of [actual, expected]) {
    lake["bronze/rejected"] = lake["bronze/rejected"]!.map(({ raw }) => ({ raw })).sort((a, b) =>
      `${a.raw}` < `${b.raw}` ? -1 : 1
    );
  }
  assertSameOutput(actual, expected);
  assert.deepEqual((await bucket.list()).filter((name) => /^lake.*(?<!\.parquet)$/.test(name)), [
    "lake/bronze/tweets/mine.txt",
  ]);
  await bucket.put("in/a.jsonl", lines.tweets[0]!);
  await refuses(job, /a\.jsonl was altered/);
});

Deno.test("a folder of over a thousand objects is read whole", async () => {
  using folder = scratch();
  await using bucket = bucketFolder();
  await inParallel(range(0, 1010), 8, (n) => bucket.put(`${n}.jsonl`, numbered(n, n + 1)));
  await succeeds(copy({ from: bucket.url, out: folder.path }));
  assert.deepEqual(numbersOf(rowsIn(`${folder.path}/rows`)), range(0, 1010));
  await refuses(copy({ from: `${bucket.url}/none`, out: folder.path }), /none: no object matches/);
  await refuses(
    copy({ from: "s3://weir-no-such-bucket/x", out: folder.path }),
    /weir-no-such-bucket/,
  );
  const env = { AWS_SECRET_ACCESS_KEY: "wrong" };
  await refuses(
    copy({ from: bucket.url, out: folder.path }),
    /refused the login.*AWS_SECRET_ACCESS_KEY/,
    { env },
  );
});

Deno.test("checkpoints have one owner, and one that was frozen and replaced adds nothing", async () => {
  using folder = scratch();
  await using bucket = bucketFolder();
  const place = { checkpoints: `${bucket.url}/checkpoints`, out: folder.path };
  const job = {
    ...place,
    from: folder.file("in", numbered(0, 50_000)),
    to: `${bucket.url}/rows`,
    "checkpoint-interval": "200ms",
  };
  await using frozen = startWeir(copy({ ...job, rate: 200 }));
  await until(async () =>
    (await bucket.list()).filter((name) => name.includes("_staging")).length > 1
  );
  await refuses(copy(job), /in use|another run/i);
  assert.match(
    (await succeeds(["savepoint", "take", "kept", "--checkpoints", place.checkpoints])).stdout,
    /kept/,
  );
  assert.match(
    (await succeeds(["inspect", "--checkpoints", place.checkpoints, "--savepoint", "kept"])).stdout,
    /copy/,
  );
  frozen.kill("SIGSTOP");
  await using second = startWeir(copy({ ...job, rate: 200 }));
  await second.says(/Resuming from checkpoint/);
  frozen.kill("SIGCONT");
  const { code, stderr } = await frozen.ended;
  assert.match(stderr, /Another run has taken over/);
  assert.equal(code, 1);
  second.kill("SIGKILL");
  await second.ended;
  await succeeds(copy(job));
  await bucket.download(`${folder.path}/copy`);
  assert.deepEqual(numbersOf(rowsIn(`${folder.path}/copy/rows`)), range(0, 50_000));
});

Deno.test("a Delta table in a bucket is refused among other files", async () => {
  using folder = scratch();
  await using bucket = bucketFolder();
  for (const name of ["t/_delta_log/00000000000000000000.json", "t/rows.jsonl"]) {
    await bucket.put(name, numbered(0, 1));
  }
  await refuses(
    copy({ from: bucket.url, out: folder.path }),
    /\/t with other files: it is a Delta table/,
  );
  await succeeds(copy({ from: `${bucket.url}/t/*.jsonl`, out: folder.path }));
});
