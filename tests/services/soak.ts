/**
 * `deno task soak [MINUTES]`: runs the live sentiment job from Kafka to Cassandra, and kills it at
 * random. It fails unless the counts reconcile and its use of resources levels off. It needs Linux.
 *
 * @module
 */
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { Random } from "../../runtime/support/random.ts";
import { stateFilesOf } from "../../runtime/checkpoint/manifest.ts";
import { Servers } from "../servers/servers.ts";
import { manifestOf, type Running, startWeir, until } from "../support/command.ts";
import { inputFlags, marketLines } from "../support/market.ts";
import { scratch } from "../support/scratch.ts";
import { assertSameRows, query, tableAt } from "../support/tables.ts";
import { keyspace } from "./stores.ts";

const MINUTES = Number(Deno.args[0] ?? 20), TWEETS_A_SECOND = 150;
/** Kills would hide a leak, so the last part of the time has none. */
const CALM_SHARE = 0.4;

using folder = scratch();
await using servers = Servers.temporary(["kafka", "cassandra"]);
const env = await servers.up(["kafka", "cassandra"]), out = `${folder.path}/out`;
await using space = keyspace(env);
// A day passes every ten seconds, so that the state of a day's join has to be let go.
const count = MINUTES * 60 * TWEETS_A_SECOND, valid = count - Math.round(count / 500);
const inputs = inputFlags(folder, marketLines(count, MINUTES * 6));
const pace = ["--rate", `${1.035 * TWEETS_A_SECOND}`, "--checkpoint-interval", "1s"];
await using replay = startWeir([
  "run",
  "replay",
  ...inputs,
  "--to",
  env.KAFKA_URL!,
  "--out",
  folder.path,
  ...pace,
]);
await until(() => manifestOf(folder.path, "replay")?.checkpoint > 0);

const random = new Random(Number(Deno.env.get("SEED") ?? 1)), began = Date.now();
const share = () => (Date.now() - began) / (MINUTES * 60_000);
const launch = () =>
  startWeir([
    ...[
      "run",
      "sentiment",
      "--tweets",
      env.KAFKA_URL!,
      "--prices",
      env.KAFKA_URL!,
      "--serving",
      space.location,
    ],
    ...[
      "--out",
      out,
      "--checkpoint-interval",
      "2s",
      "--idle-after",
      "5m",
      "--workers",
      `${random.pick([1, 2, 3])}`,
    ],
  ]);

function usageOf({ pid }: Running) {
  return {
    megabytes: Number(/VmRSS:\s*(\d+)/.exec(Deno.readTextFileSync(`/proc/${pid}/status`))![1]) /
      1024,
    "open files": [...Deno.readDirSync(`/proc/${pid}/fd`)].length,
    "checkpoint kilobytes":
      stateFilesOf(manifestOf(out)).reduce((sum, file) => sum + file.bytes, 0) / 1024,
  };
}

let kills = 0;
for (; share() < 1 - CALM_SHARE; kills++) {
  await using run = launch();
  await sleep(random.between(1000, 45_000));
  run.kill("SIGKILL");
  const { signal, stderr } = await run.ended;
  assert.ok(signal === "SIGKILL" && !/Restarting/.test(stderr), stderr);
}
await using last = launch();
const samples = [];
while (await sleep(2000), share() < 1) samples.push(usageOf(last));
assert.equal((await replay.ended).code, 0);
await until(() => manifestOf(out).sources[0].counts.read >= valid);
last.kill("SIGTERM");
const { stdout, stderr } = await last.ended;
assert.match(
  stdout,
  new RegExp(`tweets: ${valid.toLocaleString("en-US")} read, 0 rejected, 0 late`),
  stderr,
);

const bronze = tableAt(`${out}/lake/bronze/tweets`),
  mentions = `(SELECT unnest(symbols) AS symbol, * FROM ${bronze})`;
assert.deepEqual(await query(`SELECT count(*) AS n, count(DISTINCT id) AS ids FROM ${bronze}`), [{
  n: valid,
  ids: valid,
}]);
const days = await query(
  `SELECT symbol, date_trunc('day', created_at) AS period_start, count(*) AS mentions FROM ${mentions} GROUP BY ALL ORDER BY 2, 1`,
);
const served = (await space.rows("mentions")).filter((row) => row.period === "day")
  .sort((a, b) => `${a.period_start} ${a.symbol}` < `${b.period_start} ${b.symbol}` ? -1 : 1);
assertSameRows(served, days, "Cassandra's mentions");
const closed = days.filter((row) => row.period_start < days.at(-1).period_start);
const gold = await query(
  `FROM ${tableAt(`${out}/lake/gold/mentions`)} WHERE period = 'day' ORDER BY period_start, symbol`,
);
assertSameRows(gold, closed, "gold/mentions");
const total = days.reduce((sum, day) => sum + day.mentions, 0);
assert.equal((await space.rows("tweets")).length, total);
console.log(
  `${kills} kills. ${valid} tweets and ${total} mentions reconcile in the lake and in Cassandra.`,
);

const quarter = samples.length >> 2;
for (const name of Object.keys(samples[0])) {
  const medians = [0, 1, 2, 3].map((part) =>
    samples.slice(part * quarter, (part + 1) * quarter).map((each) => each[name]).sort((a, b) =>
      a - b
    )[quarter >> 1]
  );
  const level = medians[3] <= 1.15 * medians[1];
  console.log(
    `Median ${name} in each quarter of the last run: ${medians.map(Math.round).join(", ")}${
      level ? "" : ". GROWING"
    }`,
  );
  if (!level) Deno.exitCode = 1;
}
