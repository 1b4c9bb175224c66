/**
 * The sentiment job from Kafka to Cassandra and S3, with all its tables.
 *
 * @module
 */
import { setTimeout as sleep } from "node:timers/promises";
import { runTool } from "../../tests/servers/install.ts";
import type { Servers } from "../../tests/servers/servers.ts";
import { type Running, startWeir, succeeds } from "../../tests/support/command.ts";
import { scratchFolder, writeInputs } from "../data.ts";
import { compare, type Figures } from "../measure.ts";
import { cassandraClient } from "./cassandra.ts";
import { logOf } from "./log.ts";

const SECOND = 1000, MINUTE = 60 * SECOND;
const WARM_UP = 30 * SECOND, MINUTES = 5;
/** Symbols that the samples mention many times a second. */
const BUSIEST = "('AAPL', 'FB', 'ACME', 'BOLTZ')";

function replay(name: string, tweets: number): string[] {
  const out = scratchFolder(), inputs = writeInputs(out, tweets);
  const files = ["--tweets", ...inputs.tweets, "--prices", ...inputs.prices];
  const to = ["--to", Deno.env.get("KAFKA_URL")!, "--topic-prefix", name];
  return ["run", "replay", ...files, ...to, "--out", out, "--checkpoint-interval", "1s"];
}

function startJob(name: string): Running {
  const { KAFKA_URL, CASSANDRA_URL, S3_URL } = Deno.env.toObject();
  return startWeir([
    "run",
    "sentiment",
    `--tweets=${KAFKA_URL}/${name}tweets`,
    `--prices=${KAFKA_URL}/${name}stock-prices`,
    `--serving=${CASSANDRA_URL}/${name}`,
    `--lake=${S3_URL}/${name}/lake`,
    `--checkpoints=${S3_URL}/${name}/checkpoints`,
    "--restarts=0",
    "--log-format=json",
  ]);
}

/** Stops a job, and gives the number of tweets that it read, and how long each checkpoint took. */
async function stop(job: Running): Promise<{ read: number; checkpoints: Figures }> {
  job.kill("SIGTERM");
  const log = await logOf(job);
  const { read, rejected, late } = log.findLast(({ event }) => event === "ended")!.sources[0]!;
  if (rejected + late > 0) {
    throw new Error(`The job rejected ${rejected} tweets, and ${late} were late`);
  }
  const checkpoints = log.filter(({ event }) => event === "checkpoint");
  return { read, checkpoints: checkpoints.map((line) => line.milliseconds) };
}

/** Tweets are dated when they are due, so the age of the newest one in Cassandra is the lag. */
export async function sustained(): Promise<void> {
  // The input has a thousand tweets in each second, and lasts a little longer than the measurement.
  const tweets = 1000 * (MINUTES * MINUTE + WARM_UP + 5 * SECOND) / SECOND;
  await using producer = startWeir([...replay("sustained", tweets), "--now", "--speed", "1"]);
  await sleep(WARM_UP / 3);
  await using job = startJob("sustained");
  await sleep(WARM_UP * 2 / 3);
  const client = cassandraClient(), lags: Figures[] = [];
  const newest =
    `SELECT api_timestamp FROM sustained.tweets WHERE topic IN ${BUSIEST} PER PARTITION LIMIT 1`;
  for (let minute = 0; minute < MINUTES; minute++) {
    const figures: Figures = lags[minute] = [];
    for (const end = Date.now() + MINUTE; Date.now() < end; await sleep(230)) {
      const { rows } = await client.execute(newest);
      figures.push(Date.now() - Math.max(...rows.map((row) => +row.api_timestamp)));
    }
  }
  await Promise.all([client.shutdown(), producer.ended]);
  await sleep(5 * SECOND);
  const { read, checkpoints } = await stop(job);
  compare("At 1,000 tweets a second, those read over those sent", {
    of: [read],
    over: [tweets],
    unit: "tweets",
    atLeast: 1,
  });
  compare("The median lag in the last minute over that in the minutes before", {
    of: lags.at(-1)!,
    over: lags.slice(0, -1).flat(),
    unit: "ms",
    below: 1.2,
  });
  compare("The longest checkpoint over the median", {
    of: [Math.max(...checkpoints)],
    over: checkpoints,
    unit: "ms",
  });
  lags.forEach((figures, minute) =>
    compare(`Minute ${minute + 1}: the longest lag over the median`, {
      of: [Math.max(...figures)],
      over: figures,
      unit: "ms",
    })
  );
}

async function megabytesOf({ pid }: Running): Promise<Figures> {
  return [Number(await runTool("ps", ["-o", "rss=", "-p", `${pid}`])) / 1024];
}

/** The job has a long backlog, which it must not read into memory while it can't write. */
export async function outage(servers: Servers): Promise<void> {
  await succeeds(replay("outage", 2_000_000));
  await using job = startJob("outage");
  for (const name of ["cassandra", "s3"] as const) {
    await sleep(20 * SECOND);
    await servers.kill(name);
    await job.says(new RegExp(`Waiting for ${name}`, "i"));
    const first = await megabytesOf(job);
    // A lake's writers go on until each has some megabytes to upload.
    await sleep(90 * SECOND);
    const early = await megabytesOf(job);
    compare(`Memory after 90 seconds without ${name}`, { of: early, over: first, unit: "MB" });
    await sleep(MINUTE);
    compare(`Memory after a further minute without ${name}`, {
      of: await megabytesOf(job),
      over: early,
      unit: "MB",
      below: 1.1,
    });
    await servers.up([name]);
    await job.says(new RegExp(`${name} at \\S+ answers again`, "i"));
  }
  await stop(job);
}
