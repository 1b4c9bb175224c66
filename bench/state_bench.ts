/**
 * What checkpoints of five million keys cost: their pauses beside that of a full checkpoint of the
 * first release, and their bytes.
 *
 * @module
 */
import { checkOut, FIRST_RELEASE } from "./checkout.ts";
import type { Mark } from "./large_state_job.ts";
import { compare, type Figures, measure, sum } from "./measure.ts";
import { inScratch, PARALLELISM, ROOT, weirArguments } from "./peers/process.ts";
import { Running } from "./running.ts";

const JOB = "bench/large_state_job.ts";
const KEYS = 5_000_000;
/** Longer than the fill, or else the job fails. */
const FIRST_INTERVAL = "15s";
const LATER_INTERVAL = "300ms";
/** Enough for the rewriting of old files to be among them. */
const LATER_CHECKPOINTS = 60;

type Committed = Mark["committed"];

interface Cost {
  /** The longest of any worker, in milliseconds. */
  pause: number;
  /** Of the files that the checkpoint before didn't list. */
  kilobytes: number;
}

/** Runs or resumes the job, and kills it after so many checkpoints. */
async function checkpointsOf(
  root: string,
  out: string,
  interval: string,
  count: number,
): Promise<Committed[]> {
  const flags = { keys: KEYS, out, "checkpoint-interval": interval };
  await using run = new Running<Mark>(
    Deno.execPath(),
    weirArguments(`${root}/${JOB}`, flags, root),
  );
  await run.until(() => run.marked("committed").length >= count * PARALLELISM);
  await run.kill();
  const byCheckpoint = Map.groupBy(run.marked("committed"), ({ checkpoint }) => checkpoint);
  return [...byCheckpoint.values()].slice(0, count)
    .map((workers) => workers.reduce((a, b) => a.pause > b.pause ? a : b));
}

/** The costs of the first checkpoint after the fill, the first after a restart, and `later` more. */
function costsOf(root: string, later: number): Promise<[Cost, Cost, ...Cost[]]> {
  return inScratch(async (out) => {
    const checkpoints = [
      ...await checkpointsOf(root, out, FIRST_INTERVAL, 1),
      ...await checkpointsOf(root, out, LATER_INTERVAL, 1 + later),
    ];
    return checkpoints.map(({ pause, files }, i): Cost => {
      const added = Object.keys(files).filter((name) =>
        !(name in (checkpoints[i - 1]?.files ?? {}))
      );
      return { pause, kilobytes: sum(added.map((name) => files[name]!)) / 1000 };
    }) as [Cost, Cost, ...Cost[]];
  });
}

const pauses = { afterFill: [] as Figures, afterRestart: [] as Figures, later: [] as Figures };
const kilobytes = { full: [] as Figures, afterRestart: [] as Figures, later: [] as Figures };
const releasePause: Figures = [];

measure("5 M keys, 1% of them changed for each checkpoint", { records: 0, runs: 1 }, async () => {
  const [afterFill, afterRestart, ...later] = await costsOf(ROOT, LATER_CHECKPOINTS);
  pauses.afterFill.push(afterFill.pause);
  pauses.afterRestart.push(afterRestart.pause);
  pauses.later.push(Math.max(...later.map((cost) => cost.pause)));
  kilobytes.full.push(afterFill.kilobytes);
  kilobytes.afterRestart.push(afterRestart.kilobytes);
  kilobytes.later.push(Math.max(...later.map((cost) => cost.kilobytes)));
});

const release = await checkOut(FIRST_RELEASE, [JOB, "bench/manifest.ts"]);
if (release) {
  measure(`5 M keys in ${FIRST_RELEASE}`, { records: 0, runs: 1 }, async () => {
    // Both of its checkpoints are full ones, and the shorter pause is the harder to beat.
    releasePause.push(Math.min(...(await costsOf(release, 0)).map((cost) => cost.pause)));
  });
}

const WHICH = {
  afterFill: "the first checkpoint after the fill",
  afterRestart: "the first checkpoint after a restart",
  later: "the worst later checkpoint",
};
for (const when of ["afterFill", "afterRestart", "later"] as const) {
  compare(`The longest pause for ${WHICH[when]}, over a full one's in ${FIRST_RELEASE}`, {
    of: pauses[when],
    over: releasePause,
    unit: "ms",
    below: 0.1,
  });
}
for (const when of ["afterRestart", "later"] as const) {
  compare(`The bytes of ${WHICH[when]}, over a full one's`, {
    of: kilobytes[when],
    over: kilobytes.full,
    unit: "kB",
    below: 0.1,
  });
}
