import { pathToFileURL } from "node:url";
import { loadJob, runJob, WeirError } from "@weir/flow";
import { readFlags } from "./flags.ts";
import { helpOf } from "./help.ts";
import { Reporter } from "./reporter.ts";
import { RUN_FLAGS } from "./run_flags.ts";
import { stopSignal } from "./signals.ts";

const BUNDLED = new Map([
  ["sentiment", new URL("../jobs/sentiment/job.ts", import.meta.url)],
  ["replay", new URL("../jobs/replay/job.ts", import.meta.url)],
]);

/** `weir run`. */
export async function run([target, ...args]: string[]): Promise<void> {
  if (target === undefined || target.startsWith("-")) {
    throw new WeirError("Name a job before its flags, as in: weir run ./job.ts");
  }
  const signal = stopSignal();
  const module = BUNDLED.get(target) ?? pathToFileURL(target);
  const job = await loadJob(module);
  const own = job.describeOptions().filter((option) => option.name !== "out");
  const clash = own.find(({ flag }) =>
    flag === "--help" || RUN_FLAGS.some((each) => each.flag === flag)
  );
  if (clash) {
    throw new WeirError(`Every job has the flag ${clash.flag}. Rename the option "${clash.name}"`);
  }
  if (args.includes("--help") || args.includes("-h")) return console.log(helpOf(job, own));

  const values = Object.entries(
    readFlags(args, [...own, ...RUN_FLAGS]),
  );
  const isOwn = ([name]: [string, unknown]): boolean => own.some((option) => option.name === name);
  const reporter = new Reporter(own.map((option) => option.flag));
  reporter.conclude(
    await runJob(module, {
      ...Object.fromEntries(values.filter((value) => !isOwn(value))),
      options: Object.fromEntries(values.filter(isOwn)),
      signal,
      onEvent: reporter.onEvent,
    }),
  );
}
