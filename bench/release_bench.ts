/**
 * Runs Nexmark, the sentiment job and the file readers on this code and on the first release, in turns. It needs git,
 * and that release in the history.
 *
 * @module
 */
import { fileURLToPath } from "node:url";
import { scratchFolder, tweetLine, tweetTable, writeInputs } from "./data.ts";
import { compare, type Figures, measure, PERMITTED } from "./measure.ts";
import type { Query } from "./nexmark/queries.ts";
import { MILLIONS } from "./peers/nexmark.ts";
import { inScratch, run, runWeir } from "./peers/process.ts";

const RELEASE = "41511cc";
const ROOT = fileURLToPath(new URL("..", import.meta.url));
/** The share of the peer benchmarks' events that a run gets, which makes it a few seconds. */
const SCALE = 0.2;
const TWEETS = 300_000;
const DEMO_RECORDS = 153_063;
const READING_JOB = "bench/reading_job.ts", ROWS_READ = 1_000_000;

async function checkOutRelease(folder: string): Promise<string> {
  await run("git", ["archive", "--output", `${folder}/release.tar`, RELEASE], { cwd: ROOT });
  await run("tar", ["-xf", "release.tar"], { cwd: folder });
  Deno.copyFileSync(`${ROOT}/${READING_JOB}`, `${folder}/${READING_JOB}`);
  return folder;
}

const release = PERMITTED
  ? await checkOutRelease(scratchFolder()).catch(() =>
    console.log(`Skipped, as git has no ${RELEASE}`)
  )
  : undefined;

/** Whichever goes first in one round goes second in the next, as the machine's speed drifts. */
function inTurns(
  name: string,
  records: number,
  job: (root: string) => string,
  flags: Record<string, string | number>,
  atLeast = 0.97,
): void {
  const sides = [ROOT, release!].map((root) => ({ root, figures: [] as Figures }));
  const [of, over] = sides.map(({ figures }) => figures);
  measure(`${name}, here and in ${RELEASE}`, { records: 0, runs: 3 }, async () => {
    for (const { root, figures } of sides.reverse()) {
      const { began, ended } = await inScratch((out) =>
        runWeir(job(root), { ...flags, out }, root)
      );
      figures.push(1000 * records / (ended - began));
    }
  });
  compare(`${name}, over ${RELEASE}`, { of: of!, over: over!, atLeast });
}

if (release) {
  for (const query of Object.keys(MILLIONS) as Query[]) {
    const events = 1e6 * MILLIONS[query] * SCALE,
      flags = { query, events, "checkpoint-interval": "1s" };
    inTurns(`Nexmark ${query}`, events, (root) => `${root}/bench/nexmark/job.ts`, flags);
  }
  const { tweets: [tweets], prices: [prices] } = writeInputs(scratchFolder(), TWEETS);
  inTurns("The sentiment job", TWEETS, () => "sentiment", { tweets: tweets!, prices: prices! });
  inTurns("The README's first command", DEMO_RECORDS, () => "sentiment", {}, 3);

  const folder = scratchFolder(), lines = Array.from({ length: ROWS_READ }, (_, i) => tweetLine(i));
  const tick = (i: number): string =>
    `S${i % 10},${new Date(Date.UTC(2015, 5) + 100 * i).toJSON()},${100 + i % 997 / 100},${
      i % 5000
    }`;
  const ticks = (count: number): string =>
    ["symbol,time,close,volume", ...Array.from({ length: count }, (_, i) => tick(i))].join("\n");
  const written = (name: string, text: string): string => {
    Deno.writeTextFileSync(`${folder}/${name}`, text);
    return `${folder}/${name}`;
  };
  const files = {
    "tweets in JSON Lines": { tweets: written("t.jsonl", lines.join("\n")) },
    "tweets in CSV": { tweets: written("t.csv", tweetTable(lines, (date) => date.toJSON())) },
    "prices in CSV": { prices: written("p.csv", ticks(ROWS_READ)) },
  };
  for (const [name, flags] of Object.entries(files)) {
    inTurns(`Reading ${name}`, ROWS_READ, (root) => `${root}/${READING_JOB}`, flags);
  }
  // Before it starts, the job looks through all prices for a volume with a fraction.
  const alone = { prices: written("alone.csv", ticks(TWEETS)) };
  inTurns("Reading prices alone into the sentiment job", TWEETS, () => "sentiment", alone);
}
