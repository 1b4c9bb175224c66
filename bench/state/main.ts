/**
 * Measures state that is larger than memory, beside Flink with RocksDB. See docs/performance.md.
 *
 * @module
 */
import { z } from "@weir/flow";
import { commonFlags, parseFlags } from "../peers/flags.ts";
import { installFlink } from "../peers/install.ts";
import { PARALLELISM } from "../peers/process.ts";
import { checkExactness } from "./exactness.ts";
import { report, type Rounds } from "./report.ts";
import { flinkSystem, KEYS_THAT_FIT, type Load, type System, WEIR } from "./systems.ts";
import { inWords } from "./tally.ts";
import { memoryFor, trial } from "./trial.ts";

const WORKLOADS = ["uniform", "zipf", "exactness"] as const;

const USAGE = `Usage: deno task bench:state [flags]
  --only A,B    Run only these of ${WORKLOADS.join(", ")}
  --peer NAME   flink, or none to measure Weir alone (flink)
  --rounds N    Run each so often, but exactness once (3)
  --scale X     Multiply the keys, the checkpoint interval and the million records after a restart.
                The memory stays, so the targets hold at 1 only (1)`;

const Flags = z.object({
  ...commonFlags(WORKLOADS),
  peer: z.enum(["flink", "none"]).default("flink"),
});

const TIMES_THE_BUDGET = 10;
const EXACTNESS_KEYS = 50_000_000;
const RECORDS_AFTER_RESTART = 1_000_000;
const INTERVAL_MILLISECONDS = 10_000, LEAST_INTERVAL_MILLISECONDS = 100;

function intervalAt(scale: number): number {
  return Math.max(LEAST_INTERVAL_MILLISECONDS, Math.round(INTERVAL_MILLISECONDS * scale));
}

async function measureWeir(rounds: Rounds, scale: number): Promise<void> {
  const result = await trial(WEIR, loadOf(rounds, TIMES_THE_BUDGET, scale));
  rounds.weir.push(result);
  if (rounds.spread !== "uniform") return;
  const fitting = { ...loadOf(rounds, 1, scale), records: result.records };
  rounds.memoryWhenFitting.push(await memoryFor(WEIR, fitting));
}

async function measureFlink(flink: System, rounds: Rounds, scale: number): Promise<void> {
  rounds.flink.push(await trial(flink, loadOf(rounds, TIMES_THE_BUDGET, scale)));
}

function loadOf({ spread }: Rounds, timesTheBudget: number, scale: number): Omit<Load, "records"> {
  return {
    spread,
    keys: Math.round(timesTheBudget * KEYS_THAT_FIT * scale),
    milestone: Math.round(RECORDS_AFTER_RESTART * scale / PARALLELISM),
    interval: intervalAt(scale),
  };
}

async function main(): Promise<void> {
  const flags = parseFlags(Flags, USAGE);
  if (!flags) return;
  if (Deno.build.os !== "linux") throw new Error("Memory is read from /proc, which takes Linux");
  const { only, scale } = flags;
  const all = only.filter((workload) => workload !== "exactness")
    .map((spread): Rounds => ({ spread, weir: [], flink: [], memoryWhenFitting: [] }));

  const measurers = [{ name: WEIR.name, measure: measureWeir }];
  if (flags.peer === "flink" && all.length > 0) {
    console.error("Installing Flink");
    const flink = flinkSystem(await installFlink());
    measurers.push({ name: flink.name, measure: measureFlink.bind(null, flink) });
  }
  for (let round = 1; round <= flags.rounds; round++) {
    for (const rounds of all) {
      for (const { name, measure } of round % 2 ? measurers : measurers.toReversed()) {
        console.error(`Round ${round} of ${flags.rounds}: ${rounds.spread} on ${name}`);
        await measure(rounds, scale);
      }
    }
  }
  all.forEach(report);

  if (only.includes("exactness")) {
    console.error("Exactness on Weir");
    const tally = await checkExactness(Math.round(EXACTNESS_KEYS * scale), intervalAt(scale));
    console.log(`\nExact after two kills, with 2, 3 and 2 workers: met (${inWords(tally)})`);
  }
  console.log("\nAll outputs are as expected.");
}

await main().catch((error) => {
  console.error(`error: ${error.message}`);
  Deno.exitCode = 1;
});
