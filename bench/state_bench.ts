import { runJob } from "@weir/flow";
import type { Manifest } from "../runtime/checkpoint/manifest.ts";
import { scratchFolder } from "./data.ts";
import { compare, type Figures, measure } from "./measure.ts";

const JOB = import.meta.resolve("./large_state_job.ts");
const KEYS = 5_000_000;
/** More than a whole sweep takes. */
const CHECKPOINTS = 60;

/** The bytes of the files that the latest checkpoint added. */
function bytesWritten(out: string): number {
  const text = Deno.readTextFileSync(`${out}/checkpoints/large/manifest.json`);
  const { checkpoint, state, positions }: Manifest = JSON.parse(text).manifest;
  return [positions, ...state, ...state.flatMap(({ logs }) => logs.flatMap((log) => log.files))]
    .filter(({ name }) => name.split("-")[1] === `${checkpoint}`)
    .reduce((sum, file) => sum + file.bytes, 0);
}

async function fill(out: string): Promise<void> {
  const stop = new AbortController();
  await runJob(JOB, {
    out,
    workers: 2,
    options: { keys: KEYS, changing: false },
    checkpointInterval: "1h",
    signal: stop.signal,
    onEvent(event): void {
      if (event.type === "progress" && event.progress.sources[0]!.read === KEYS) stop.abort();
    },
  });
}

/** Resumes, and gives the bytes of each checkpoint. The first after a start is a full one. */
async function change(out: string): Promise<number[]> {
  const stop = new AbortController(), bytes: number[] = [];
  await runJob(JOB, {
    out,
    workers: 2,
    options: { keys: KEYS, changing: true },
    checkpointInterval: "300ms",
    signal: stop.signal,
    onEvent(event): void {
      if (event.type === "checkpoint" && bytes.push(bytesWritten(out)) > CHECKPOINTS) stop.abort();
    },
  });
  return bytes;
}

/** For each checkpoint after the one that ended the filling, the longest pause of any worker. */
function pausesIn(out: string): number[] {
  const lines = Deno.readTextFileSync(`${out}/pauses.txt`).trimEnd().split("\n");
  const byCheckpoint = Map.groupBy(lines, (line) => line.split(" ")[0]);
  return [...byCheckpoint.values()].slice(1)
    .map((some) => Math.max(...some.map((line) => Number(line.split(" ")[1]))));
}

const full = { kilobytes: [] as Figures, pause: [] as Figures };
const worst = { kilobytes: [] as Figures, pause: [] as Figures };
const usualPause: Figures = [];

measure("5 M keys, 1% of them changed for each checkpoint", { records: 0, runs: 1 }, async () => {
  const out = scratchFolder();
  await fill(out);
  const [fullBytes, ...bytes] = await change(out), [fullPause, ...pauses] = pausesIn(out);
  full.kilobytes.push(fullBytes! / 1000);
  worst.kilobytes.push(Math.max(...bytes) / 1000);
  full.pause.push(fullPause!);
  worst.pause.push(Math.max(...pauses));
  usualPause.push(...pauses);
});

compare("The largest checkpoint over a full one", {
  of: worst.kilobytes,
  over: full.kilobytes,
  unit: "kB",
  below: 0.1,
});
for (const [which, of] of [["median", usualPause], ["longest", worst.pause]] as const) {
  compare(`The ${which} pause over a full snapshot's`, {
    of,
    over: full.pause,
    unit: "ms",
    below: 0.1,
  });
}
