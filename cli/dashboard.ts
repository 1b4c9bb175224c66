import { once } from "node:events";
import type { Dashboard, DashboardOptions } from "@weir/flow/dashboard";
import { BUNDLED_JOBS } from "./bundled_jobs.ts";
import { warnOfEmptyToken } from "./empty_token.ts";
import { readFlags } from "./flags.ts";
import { printHelp, wantsHelp } from "./help.ts";
import { chooseLogFormat } from "./log_format.ts";
import { ACCESS_FLAGS, LOG_FORMAT, option } from "./run_flags.ts";
import { stopSignal } from "./signals.ts";
import { note } from "./terminal.ts";

const SHOWN = BUNDLED_JOBS.filter((job) => job.dashboard);
const FLAGS = [
  { ...option("out", "--out", "string", "The folder of the job's output"), default: "out" },
  option(
    "serving",
    "--serving",
    "string",
    "A SQLite file, or a cassandra:// or postgres:// address, to read instead",
  ),
  ...SHOWN.flatMap((job) => job.dashboard?.flags ?? []),
  option(
    "lake",
    "--lake",
    "string",
    "The folder or s3:// address of older tweets, in place of OUT/lake",
  ),
  option(
    "checkpoints",
    "--checkpoints",
    "string",
    "The same for the jobs' checkpoints, which say how they are doing",
  ),
  option("port", "--port", "number", "The port. By default 8420, or a free one if that is taken"),
  ...ACCESS_FLAGS,
  LOG_FORMAT,
];

/** `weir dashboard`. */
export async function dashboard(args: string[]): Promise<void> {
  chooseLogFormat(args);
  if (wantsHelp(args)) {
    const jobs = new Intl.ListFormat("en-GB").format(SHOWN.map(({ name }) => name));
    return printHelp(`Serves the ${jobs} jobs' results to a browser, until Ctrl-C.`, FLAGS);
  }
  const stopped = once(stopSignal("Stopping."), "abort");
  await using page = await serve(readFlags(args, FLAGS));
  // A wrong address or file ends the command here.
  const empty = await page.isEmpty();
  announce(page);
  if (empty) {
    note(`${page.store} holds no results yet. The page shows them once a job writes them.`);
  }
  await stopped;
}

/** Serves the dashboard while a job runs, if the run's flags ask for that. */
export async function dashboardBeside(
  flags: DashboardOptions & { dashboard?: boolean; live?: boolean },
): Promise<Dashboard | undefined> {
  const { port, serving, live, out = "out" } = flags;
  const wanted = flags.dashboard ?? (port !== undefined || (live && serving !== "none"));
  return wanted ? announce(await serve({ ...flags, out })) : undefined;
}

/** A run without a dashboard loads no web server. */
async function serve(options: DashboardOptions): Promise<Dashboard> {
  warnOfEmptyToken(options);
  return await (await import("@weir/flow/dashboard")).serveDashboard(options);
}

function announce(page: Dashboard): Dashboard {
  note(`Dashboard: ${page.url}`, { event: "dashboard", url: page.url });
  return page;
}
