/**
 * Two processes of one worker each, against one process of two.
 *
 * @module
 */
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { type Running, startWeir } from "../../tests/support/command.ts";
import { scratchFolder, writeInputs } from "../data.ts";
import { compare, median } from "../measure.ts";
import { ENGINE } from "../run.ts";
import { logOf } from "./log.ts";

const ROUNDS = 5;

function startAll(job: string[], processes: number): Running[] {
  const cluster = [
    "--cluster",
    `${Deno.env.get("KAFKA_URL")}/${crypto.randomUUID()}`,
    "--workers",
    "1",
  ];
  const flags = ["--out", scratchFolder(), "--log-format", "json", ...processes > 1 ? cluster : []];
  return Array.from(
    { length: processes },
    () => startWeir(["run", ...job, "--workers", "2", ...flags]),
  );
}

/** From when the last of its workers' starts begins, so that joining and the first pass don't count. */
async function timed(job: string[], processes: number): Promise<{ rate: number; bytes: number }> {
  const logs = await Promise.all(startAll(job, processes).map(logOf));
  const [started, ended] = ["started", "ended"].map((event) =>
    logs[0]!.findLast((line) => line.event === event)!
  );
  const records = ended!.sources.reduce((sum, source) => sum + source.read, 0) - started!.read;
  const sent = logs.flat().reduce((sum, line) => sum + (line.sentBytes ?? 0), 0);
  return {
    rate: 1000 * records / (Date.parse(ended!.time) - Date.parse(started!.time)),
    bytes: sent / records,
  };
}

async function throughput(name: string, job: string[], atLeast?: number): Promise<void> {
  const alone: number[] = [], together: number[] = [], bytes: number[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    alone.push((await timed(job, 1)).rate);
    const found = await timed(job, 2);
    together.push(found.rate);
    bytes.push(found.bytes);
  }
  compare(`${name}, two processes over one`, { of: together, over: alone, atLeast });
  console.log(`${name}: ${median(bytes).toFixed(2)} bytes through Kafka for each record read`);
}

/** From a signal to one of two processes until the other's first checkpoint by itself. */
async function recovery(
  job: string[],
  signal: Deno.Signal,
  victim: "leader" | "other",
): Promise<number> {
  const runs = startAll([...job, "--rate", "5000", "--checkpoint-interval", "100ms"], 2);
  await using first = runs[0]!, second = runs[1]!;
  await Promise.all(runs.map((run) => run.says(/2 processes[^]*Took checkpoint/)));
  await sleep(3000);
  const leads = /2 workers. This process leads/.test(first.stderr());
  const [struck, left] = leads === (victim === "leader") ? [first, second] : [second, first];
  const began = performance.now();
  struck.kill(signal);
  await left.says(/2 processes[^]*1 process,[^]*Took checkpoint/);
  return (performance.now() - began) / 1000;
}

export async function cluster(): Promise<void> {
  const { tweets, prices } = writeInputs(scratchFolder(), 1_000_000);
  const all = ["sentiment", "--tweets", ...tweets, "--prices", ...prices, "--serving", "none"];
  const five = [
    ...all,
    "--tables",
    "bronze/tweets,bronze/prices,bronze/rejected,gold/sentiment_windows,gold/signals",
  ];
  const engine = (
    work: string,
    records: number,
  ): string[] => [fileURLToPath(ENGINE), "--work", work, "--records", `${records}`];
  await throughput("The sentiment job's five tables", five, 0.85);
  await throughput("All ten tables", all, 0.85);
  await throughput("Tumbling windows", engine("tumbling", 100_000_000));
  await throughput("An exchange alone", engine("exchange", 40_000_000), 0.4);
  for (const signal of ["SIGKILL", "SIGTERM"] as const) {
    for (const victim of ["leader", "other"] as const) {
      const seconds = await recovery(five, signal, victim);
      console.log(`Recovery from ${signal} to the ${victim}: ${seconds.toFixed(1)} s`);
    }
  }
}
