import { pathToFileURL } from "node:url";
import { type Job, loadJob, type OptionInfo, WeirError } from "@weir/flow";
import { BUNDLED_JOBS } from "./bundled_jobs.ts";
import { CONFIG_VARIABLE, mayStartDeno } from "./deno.ts";
import { projectOf } from "./project.ts";
import { EVERY } from "./repeat.ts";
import { LATER_FLAGS, option, RUN_FLAGS } from "./run_flags.ts";

const DASHBOARD_FLAGS: readonly OptionInfo[] = [
  option("dashboard", "--dashboard", "boolean", "Serve the dashboard. On with --live or --port"),
  option("port", "--port", "number", "The dashboard's port"),
];

/** A job that a command line names, and the flags that it takes. */
export interface NamedJob {
  module: URL;
  isBundled: boolean;
  job: Job;
  own: readonly OptionInfo[];
  /** Those for the dashboard, if it shows this job's results, and for repeating it. */
  extra: readonly OptionInfo[];
  /** Those of every job. */
  common: readonly OptionInfo[];
}

export async function jobNamed(command: string, target: string | undefined): Promise<NamedJob> {
  if (target === undefined || target.startsWith("-")) {
    throw new WeirError(`Name a job before its flags, as in: weir ${command} ./job.ts`);
  }
  const bundled = BUNDLED_JOBS.find(({ name }) => name === target);
  const module = bundled
    ? new URL(import.meta.resolve(`@weir/flow/jobs/${target}`))
    : pathToFileURL(target);
  const job = await loadJob(module).catch((error) =>
    Promise.reject(withProjectHint(error, target))
  );
  const own = job.describeOptions().filter((option) => option.name !== "out");
  const has = ({ flag }: Pick<OptionInfo, "flag">): boolean =>
    own.some((each) => each.flag === flag);
  // A user's module may be a bundled job with rules of its own, and then has its name and its flags.
  const isVariant = has({ flag: "--serving" }) && !DASHBOARD_FLAGS.some(has);
  const shown = bundled ??
    (isVariant ? BUNDLED_JOBS.find(({ name }) => name === job.name) : undefined);
  const extra = [
    ...shown?.dashboard?.beside ? DASHBOARD_FLAGS : [],
    ...job.repeatable ? [EVERY] : [],
  ];
  const common = RUN_FLAGS.filter((each) => !LATER_FLAGS.includes(each.flag) || !has(each));
  const clash = own.find(({ flag }) =>
    flag === "--help" || [...common, ...extra].some((each) => each.flag === flag)
  );
  if (clash) {
    throw new WeirError(`Every job has the flag ${clash.flag}. Rename the option "${clash.name}"`);
  }
  return { module, isBundled: bundled !== undefined, job, own, extra, common };
}

/** An import of the job's project fails if that project couldn't be made to apply. */
function withProjectHint(error: Error, target: string): Error {
  const config = /not (a dependency|in import map)/.test(error.message) &&
    !Deno.env.has(CONFIG_VARIABLE) && projectOf(target);
  if (!config) return error;
  const fix = mayStartDeno()
    ? `install Weir there, or add its folder to "links" in a deno.json`
    : "give Deno --allow-run";
  return new WeirError(`${error.message.split("\n")[0]}. For ${config} to apply, ${fix}`);
}
