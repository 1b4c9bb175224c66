import assert from "node:assert/strict";
import { runJob } from "@weir/flow";
import { metricsOf } from "../api/monitor/prometheus.ts";
import { statusOf } from "../api/monitor/report.ts";
import { refuses, ROOT, startWeir, succeeds, until, weir } from "./support/command.ts";
import { apiAt, eventsAt } from "./support/dashboard_api.ts";
import { inputFlags, marketLines } from "./support/market.ts";
import { filesUnder, scratch } from "./support/scratch.ts";
import { watchWith } from "./support/watch.ts";

const TROUBLED = `${ROOT}tests/jobs/troubled.ts`, SLOW = 'slow "sink" <b>';

Deno.test("the monitor shows what slows a job, what holds its watermark, and why it restarted", async () => {
  using folder = scratch();
  await using run = startWeir(
    ["run", TROUBLED, "--monitor", "0", "--workers", "2", "--checkpoint-interval", "200ms"],
    { cwd: folder.path },
  );
  const url = await run.address("Monitor"), get = apiAt(url);
  const text = async (path: string) => await (await fetch(url + path)).text();
  let status;
  const reaches = (condition: () => boolean) =>
    until(async () => (status = await get("status"), condition()));
  const step = (name: string) => status.steps.find((each) => each.name === name);

  await reaches(() => status.bottleneck === SLOW && step("numbers").backpressure > 0.5);
  await reaches(() =>
    step("times").recordsOut === 1002 && step("counts").workers.every((each) =>
      each.stateBytes > 500
    ) &&
    step("counts").watermark === 5000 && status.splits[1]?.watermark === 60_999
  );
  // Any source is blocked for a moment at the start, while its credit and its calls are small.
  await reaches(() => step("times").backpressure === 0);
  assert.equal(step("counts (combine)").recordsIn, 1002);
  assert.deepEqual([step("times").backpressure, step("counts").recordsOut], [0, 0]);
  assert.ok(step(SLOW).rateIn > 0 && step(SLOW).rateIn <= 60, "it takes 20 ms a record");
  assert.deepEqual(
    status.splits.map(({ input, worker, lag }) => [input, worker, status.now - lag]),
    [
      ["stuck <b>", 1, 5000],
      ["fast", 0, 60_999],
    ],
  );
  const totals = { name: "times", read: 1003, rejected: 1, late: 1 };
  assert.deepEqual(status.sources[0], { ...totals, example: "stuck <b>:3: <i>unreadable</i>" });
  assert.deepEqual([await text("healthz"), await text("readyz")], ["ok\n", "running\n"]);
  for await (const pushed of eventsAt(url)) {
    assert.equal(pushed.job, "troubled");
    break;
  }

  const seen = status.checkpoints[0]?.checkpoint ?? 0;
  await reaches(() => status.checkpoints[0]?.checkpoint > seen + 1);
  // A worker reports its state's size before that checkpoint is durable, so only a later one compares.
  assert.ok(status.checkpoints[0].bytes >= step("counts").stateBytes);
  folder.file("none", "");
  await until(async () => {
    const response = await fetch(`${url}readyz`);
    return await response.text() === "restarting\n" && response.status === 503;
  });
  await reaches(() => status.state === "running");
  assert.deepEqual(status.restarts.map((each) => each.error), [
    `Step "${SLOW}" failed while writing: <b>sprung</b>`,
  ]);
  const metrics = (await text("metrics")).split("\n");
  for (
    const sample of [
      'weir_restarts_total{job_name="troubled"} 1',
      'weir_source_records_read_total{job_name="troubled",source="times"} 1003',
      'weir_source_records_late_total{job_name="troubled",source="times"} 1',
      'weir_watermark_timestamp_seconds{job_name="troubled"} 5',
      'weir_step_records_out_total{job_name="troubled",step="slow \\"sink\\" <b>",worker="1"} 0',
    ]
  ) assert.ok(metrics.includes(sample), sample);
  run.kill("SIGTERM");
  assert.equal((await run.ended).code, 0);
});

Deno.test("a step's state is summed over workers, and its hit rate is that of recent reads", () => {
  const { watch, read } = watchWith(3);
  const figures = () => {
    const { workers, ...all } = statusOf(watch).steps[1];
    return [all, ...workers].map((load) => [load.memoryBytes, load.diskBytes, load.hitRate]);
  };
  read(0, [{}, {}, {}]);
  const early = { stateReads: 1000, diskReads: 1000 };
  read(1000, [early, early, early]);
  const late = [
    { memoryBytes: 10, diskBytes: 100, stateReads: 4000, diskReads: 1000 },
    { memoryBytes: 20, diskBytes: 200, stateReads: 2000, diskReads: 1500 },
    { memoryBytes: 30, ...early },
  ];
  read(5000, late);
  assert.deepEqual(figures(), [[60, 300, 0.875], [10, 100, 1], [20, 200, 0.5], [30, 0, null]]);
  assert.equal(statusOf(watch).steps[0].hitRate, null);
  read(9000, late);
  assert.deepEqual(figures(), [[60, 300, null], [10, 100, null], [20, 200, null], [30, 0, null]]);
});

Deno.test("only steps that hold state have metrics of it", () => {
  const { watch, read } = watchWith(2);
  read(0, [{ memoryBytes: 1, diskBytes: 2, stateReads: 4, diskReads: 3 }, {}]);
  const lines = metricsOf(watch).split("\n").filter((line) => line.startsWith("weir_step_state_"));
  const expected = { memory_bytes: 1, disk_bytes: 2, reads_total: 4, disk_reads_total: 3 };
  assert.deepEqual(
    lines,
    Object.entries(expected).flatMap(([name, value]) => [
      `weir_step_state_${name}{job_name="made-up",step="counts",worker="0"} ${value}`,
      `weir_step_state_${name}{job_name="made-up",step="counts",worker="1"} 0`,
    ]),
  );
});

Deno.test("a program gets the monitor's address, which is free again after the run", async () => {
  using folder = scratch();
  const stop = new AbortController(), address = Promise.withResolvers<string>();
  const accessToken = "a-token-of-some-length";
  const running = runJob(new URL(`file://${TROUBLED}`), {
    out: folder.path,
    workers: 1,
    monitor: 0,
    accessToken,
    signal: stop.signal,
    onEvent: (event) => event.type === "monitoring" && address.resolve(event.url),
  });
  const url = await address.promise;
  const status = async (path: string, headers = {}) => {
    const response = await fetch(url + path, { headers });
    await response.text();
    return response.status;
  };
  assert.deepEqual([await status("readyz"), await status("healthz")], [503, 200]);
  assert.equal(await status("metrics"), 401);
  assert.equal(await status("metrics", { authorization: `Bearer ${accessToken}` }), 200);
  await until(async () => await status("readyz") === 200);
  await refuses(["run", TROUBLED, "--monitor", new URL(url).port], /in use.*--monitor/, {
    cwd: folder.path,
  });
  stop.abort();
  assert.equal((await running).outcome, "stopped");
  await assert.rejects(status("healthz"));
});

Deno.test("with --log-format json, each line is an object", async () => {
  using folder = scratch();
  const lines = marketLines(600, 2);
  lines.tweets.push("\u009b31m\u202e");
  const args = ["run", "sentiment", ...inputFlags(folder, lines), "--out", folder.path];
  const parsed = (text: string) => text.trimEnd().split("\n").map((line) => JSON.parse(line));
  const { stdout, stderr } = await succeeds([...args, "--log-format", "json"]);
  const all = parsed(stderr + stdout),
    of = (event: string) => all.findLast((line) => line.event === event);
  for (const { time, level, message } of all) {
    assert.ok(Date.parse(time) && level === "info" && message);
  }
  assert.doesNotMatch(stderr + stdout, /[\u009b\u202e]/);
  assert.equal(of("inputs").source, "prices");
  assert.equal(of("started").resumed, false);
  assert.equal(of("checkpoint").checkpoint, of("ended").checkpoint);
  assert.deepEqual(of("ended").sources.map(({ read, rejected }) => [read, rejected]), [[601, 2], [
    112,
    0,
  ]]);

  for (
    const wrong of [["sentiment", "--nonsense"], ["missing.ts"], [
      "sentiment",
      "--serving",
      "nosuch://a:hidden@127.0.0.1",
    ]]
  ) {
    const { code, stderr } = await weir(["run", ...wrong], {
      cwd: folder.path,
      env: { WEIR_LOG_FORMAT: "json" },
    });
    assert.deepEqual([code, parsed(stderr).map((line) => line.level)], [1, ["error"]]);
    assert.doesNotMatch(stderr, /hidden/);
  }
  await refuses([...args, "--log-format=xml"], /--log-format cannot be "xml". Use text, json/);
});

Deno.test("weir graph prints a job's steps as Mermaid, and touches nothing", async () => {
  using folder = scratch();
  const { stdout } = await succeeds(["graph", TROUBLED, "--workers", "3"], { cwd: folder.path });
  assert.deepEqual(stdout.trimEnd().split("\n  "), [
    "flowchart LR",
    's0(["times"])',
    's1["counts (combine)"]',
    's2[["counts"]]',
    's3[("results")]',
    's4(["numbers"])',
    's5["map after numbers"]',
    's6[("slow #34;sink#34; #60;b#62;")]',
    "s0 --> s1",
    "s1 ==>|keyed| s2",
    "s2 --> s3",
    "s4 --> s5",
    "s5 --> s6",
  ]);
  const args = ["graph", "sentiment", "--tweets", "missing.csv", "--tables", "bronze/rejected"];
  assert.match((await succeeds(args, { cwd: folder.path })).stdout, /s0 -\.->\|rejected\| s2/);
  assert.deepEqual(filesUnder(folder.path), []);
});

Deno.test("an empty token is never silent", async () => {
  using folder = scratch();
  const here = { cwd: folder.path, env: { WEIR_ACCESS_TOKEN: "" } };
  for (const args of [["dashboard", "--port", "0"], ["run", TROUBLED, "--monitor", "0"]]) {
    await using run = startWeir(args, here);
    await run.says(/WEIR_ACCESS_TOKEN is empty, so pages ask for no token/);
  }
  await refuses(["dashboard", "--port", "0", "--access-token", ""], /16 or more/, here);
});
