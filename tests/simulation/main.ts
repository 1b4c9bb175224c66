/**
 * Runs simulated crash schedules on all cores: `deno task simulate [COUNT] [FIRST_SEED] [cluster]`.
 *
 * @module
 */
import { availableParallelism } from "node:os";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { ROUND, simulateRound } from "./scenarios.ts";

type Tally = Record<string, number>;

function add(into: Tally, from: Tally): Tally {
  for (const [name, count] of Object.entries(from)) into[name] = (into[name] ?? 0) + count;
  return into;
}

const cluster = isMainThread ? Deno.args[2] === "cluster" : workerData.cluster;

async function share({ first, end, thread, threads }: Tally): Promise<Tally> {
  const tally: Tally = {};
  for (let round = Math.floor(first! / ROUND) + thread!; round * ROUND < end!; round += threads!) {
    const seed = Math.max(first!, round * ROUND),
      schedules = Math.min(end!, (round + 1) * ROUND) - seed;
    const { faults, checkpoints } = await simulateRound(seed, schedules, cluster);
    add(tally, { schedules, checkpoints, ...faults });
  }
  return tally;
}

if (isMainThread) {
  const [count = 100_000, first = 0] = Deno.args.map(Number), threads = availableParallelism();
  const shares = Array.from(
    { length: threads },
    (_, thread) =>
      new Promise<Tally | string>((resolve, reject) => {
        const workerData = { first, end: first + count, thread, threads, cluster };
        new Worker(new URL(import.meta.url), { workerData }).on("message", resolve).on(
          "error",
          reject,
        );
      }).then((result) => {
        if (typeof result !== "string") return result;
        console.error(
          `${result}\nHere, that is: deno task simulate 1 ${/\d+/.exec(result)}${
            cluster ? " cluster" : ""
          }`,
        );
        Deno.exit(1);
      }),
  );
  console.log("All passed:", (await Promise.all(shares)).reduce(add));
  Deno.exit(0);
} else {
  parentPort!.postMessage(await share(workerData).catch((error) => error.message));
}
