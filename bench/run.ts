/**
 * Runs a job in a process of its own, so that start-up counts and memory can be told apart.
 *
 * @module
 */
import process from "node:process";
import { fileURLToPath } from "node:url";
import type { RunOptions } from "@weir/flow";
import { v8FlagsOf } from "./peers/process.ts";

export const SENTIMENT: string = import.meta.resolve("../jobs/sentiment/job.ts");
export const ENGINE: string = import.meta.resolve("./engine_job.ts");

/** A run with a monitor has its metrics fetched this often. */
const SCRAPE_MILLISECONDS = 5000;

export interface Cost {
  /** The process's peak resident memory. */
  megabytes: number;
  /** From the workers' start to the run's end. */
  milliseconds: number;
}

/** Gives the process's peak resident memory, in megabytes. */
export async function runApart(module: string, run: RunOptions): Promise<number> {
  return (await costApart(module, run)).megabytes;
}

export async function costApart(module: string, run: RunOptions): Promise<Cost> {
  const out = Deno.makeTempDirSync({ prefix: "weir-bench-" });
  try {
    const args = [
      "run",
      "-A",
      ...v8FlagsOf(),
      fileURLToPath(import.meta.url),
      module,
      JSON.stringify({ workers: 2, ...run, out }),
    ];
    const { success, stdout } = await new Deno.Command(Deno.execPath(), { args, stderr: "inherit" })
      .output();
    if (!success) throw new Error(`The job ${module} failed`);
    return JSON.parse(new TextDecoder().decode(stdout));
  } finally {
    Deno.removeSync(out, { recursive: true });
  }
}

if (import.meta.main) {
  const { runJob } = await import("@weir/flow");
  let scraping: ReturnType<typeof setInterval> | undefined, began = 0;
  await runJob(Deno.args[0]!, {
    ...JSON.parse(Deno.args[1]!),
    onEvent(event): void {
      if (event.type === "started") began = performance.now();
      if (event.type !== "monitoring") return;
      const scrape = (): unknown =>
        fetch(`${event.url}metrics`).then((reply) => reply.text(), () => {});
      scraping = setInterval(scrape, SCRAPE_MILLISECONDS);
    },
  });
  const milliseconds = performance.now() - began;
  clearInterval(scraping);
  // On Linux, maxRSS starts at the size of the parent process.
  const own = Deno.build.os === "linux" &&
    /VmHWM:\s*(\d+)/.exec(Deno.readTextFileSync("/proc/self/status"));
  const megabytes = (own ? Number(own[1]) : process.resourceUsage().maxRSS) / 1024;
  console.log(JSON.stringify({ megabytes, milliseconds } satisfies Cost));
}
