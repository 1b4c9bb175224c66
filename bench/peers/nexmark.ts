/**
 * Runs Nexmark, and the exchange whose latency is measured, on Weir and on Flink.
 *
 * @module
 */
import { fileURLToPath } from "node:url";
import { sum } from "../measure.ts";
import { DELAY_STEP, type Mark } from "../nexmark/marks.ts";
import type { Query } from "../nexmark/queries.ts";
import { type Finished, inScratch, PARALLELISM, run, runWeir } from "./process.ts";
import type { Results } from "./results.ts";

/** Millions of events, of which half are warm-up. They keep Flink busy for ten seconds or so. */
export const MILLIONS: Record<Query, number> = {
  q0: 400,
  q1: 400,
  q2: 400,
  q3: 150,
  q5: 30,
  q7: 300,
  q8: 200,
  q11: 30,
  exchange: 80,
};

/** Half of them are warm-up. */
const LATENCY_SECONDS = 16;
/** A heap of 4 GB is no faster, and the default collector is slower. */
const JVM_FLAGS = ["-Xmx1g", "-XX:+UseParallelGC"];
const JOB = fileURLToPath(import.meta.resolve("../nexmark/job.ts"));

export interface Load {
  query: Query;
  events: number;
  /** Events a second. Without it, they come as fast as they are taken. */
  rate?: number;
}

export type Runner = (load: Load) => Promise<Finished>;

export function weirRunner({ query, events, rate }: Load): Promise<Finished> {
  return inScratch((out) =>
    runWeir(JOB, {
      query,
      events,
      "warm-up": events >> 1,
      splits: PARALLELISM,
      ...rate && { rate },
      out,
      "checkpoint-interval": "1s",
    })
  );
}

export function flinkRunner(classPath: string): Runner {
  return ({ query, events, rate = 0 }) =>
    inScratch((folder) =>
      run("java", [
        ...[...JVM_FLAGS, `-Djava.io.tmpdir=${folder}`, "-cp", classPath, "nexmark.Main"],
        ...[query, events, events >> 1, PARALLELISM, rate, folder],
      ])
    );
}

/** The values of one field in the marks that a run printed. */
function marked<K extends keyof Mark>({ stdout }: Finished, field: K): NonNullable<Mark[K]>[] {
  return stdout.split("\n").filter((line) => line.startsWith("{"))
    .flatMap((line) => JSON.parse(line)[field] ?? []);
}

/** Runs a query once and notes its figures. `scale` shortens or lengthens it. */
export async function measureQuery(
  results: Results,
  [system, runner]: ["weir" | "flink", Runner],
  query: Query,
  scale: number,
): Promise<void> {
  const events = Math.round(1e6 * MILLIONS[query] * scale);
  const finished = await runner({ query, events });
  const [rows, checksum] = [sum(marked(finished, "rows")), sum(marked(finished, "checksum"))];
  results.check(query, system, `${rows} rows with checksum ${checksum % 2 ** 32}`);
  const warm = sum(marked(finished, "warm")) / PARALLELISM;
  const rate = 1000 * (events / 2) / (Math.max(...marked(finished, "end")) - warm);
  results.add("throughput", query, system, rate);
  results.add("startUp", query, system, Math.min(...marked(finished, "first")) - finished.began);
  results.add("memory", query, system, finished.memory);
  if (query !== "exchange") return;
  // Each system runs at half of what it has just managed, so the faster one carries more.
  const seconds = LATENCY_SECONDS * scale;
  const paced = await runner({ query, events: Math.round(seconds * rate / 2), rate: rate / 2 });
  for (const percent of [50, 99, 99.9]) {
    results.add("latency", `p${percent}`, system, delayAt(marked(paced, "delays"), percent / 100));
  }
}

/** A quantile of the sinks' delays together, in milliseconds. */
export function delayAt(histograms: Record<string, number>[], quantile: number): number {
  const bars = histograms.flatMap(Object.entries).sort(([a], [b]) => +a - +b);
  let left = quantile * sum(bars.map(([, count]) => count));
  return Number(bars.find(([, count]) => (left -= count) <= 0)?.[0]) * DELAY_STEP / 1000;
}
