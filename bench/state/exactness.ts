/**
 * Kills a job with very many keys twice, resumes it with other numbers of workers, and checks every
 * key's state at the end.
 *
 * @module
 */
import { globSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { readBy } from "../../runtime/checkpoint/manifest.ts";
import { manifestIn } from "../manifest.ts";
import { sum } from "../measure.ts";
import { inScratch, weirArguments, type WeirFlags } from "../peers/process.ts";
import { Running } from "../running.ts";
import { expectedAccounts } from "./expected.ts";
import type { Mark } from "./marks.ts";
import { SPLITS } from "./source.ts";
import { checkTally, type Tally } from "./tally.ts";

const JOB = fileURLToPath(import.meta.resolve("./exactness_job.ts"));
const WORKER_MEGABYTES = 512;

/**
 * A run is killed once a checkpoint holds the share `after` of all records: first in the fill, then
 * in the sweep. One that is quick stalls at the share `before`.
 */
const KILLED_RUNS = [{ workers: 2, after: 0.3, before: 0.5 }, {
  workers: 3,
  after: 0.65,
  before: 0.95,
}];
const LAST_WORKERS = 2;

/** Gives the tally of all accounts, or throws if it is wrong. `interval` is in milliseconds. */
export function checkExactness(keys: number, interval: number): Promise<Tally> {
  return inScratch(async (out) => {
    const records = 2 * keys;
    const common = {
      keys,
      out,
      "worker-memory": WORKER_MEGABYTES,
      "checkpoint-interval": `${interval}ms`,
    };
    const start = (flags: WeirFlags): Running<Mark> =>
      new Running(Deno.execPath(), weirArguments(JOB, { ...common, ...flags }));

    for (const { workers, after, before } of KILLED_RUNS) {
      const stored = recordsStored(out);
      await using run = start({ workers, "stall-at": Math.round(before * records) });
      await run.until(() => recordsStored(out) >= after * records);
      // Work that no checkpoint holds must be lost too.
      await sleep(interval / 2);
      await run.kill();
      checkResumed(run, stored);
      console.error(
        `Killed ${workers} workers, with ${recordsStored(out)} of ${records} records stored`,
      );
    }
    const stored = recordsStored(out);
    await using run = start({ workers: LAST_WORKERS });
    await run.finish();
    checkResumed(run, stored);

    const expected = expectedAccounts(keys);
    checkTally("Weir", talliesIn(join(out, "tallies")), expected);
    return expected;
  });
}

function recordsStored(out: string): number {
  const manifest = manifestIn(out, "exactness");
  return manifest ? readBy({ manifest }) : 0;
}

/** A run that began again from nothing would also give the right result. */
function checkResumed(run: Running<Mark>, stored: number): void {
  const skipped = sum(run.marked("from").map((index) => Math.floor(index / SPLITS)));
  if (skipped === stored) return;
  throw new Error(`A run began after ${skipped} records, but its checkpoint held ${stored}`);
}

function talliesIn(folder: string): Tally[] {
  return globSync("**/*.jsonl", { cwd: folder })
    .flatMap((name) => Deno.readTextFileSync(join(folder, name)).trimEnd().split("\n"))
    .map((line) => JSON.parse(line));
}
