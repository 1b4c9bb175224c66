import { runJob } from "@weir/flow";
import { dashboardBeside } from "./dashboard.ts";
import { readFlags, valuesOf } from "./flags.ts";
import { helpOf, wantsHelp } from "./help.ts";
import { jobNamed } from "./job_flags.ts";
import { chooseLogFormat } from "./log_format.ts";
import { Reporter } from "./reporter.ts";
import { RUN_FLAGS } from "./run_flags.ts";
import { stopSignal } from "./signals.ts";

/** `weir run`. */
export async function run([target, ...args]: string[]): Promise<void> {
  chooseLogFormat(args);
  const signal = stopSignal("Taking a checkpoint and stopping.");
  const { module, job, own, dashboard } = await jobNamed("run", target);
  if (wantsHelp(args)) return console.log(helpOf(job, [...own, ...dashboard]));

  const values = readFlags(args, [...own, ...dashboard, ...RUN_FLAGS]);
  await using _page = dashboard.length > 0 ? await dashboardBeside(values) : undefined;
  const reporter = new Reporter(own.map((option) => option.flag));
  reporter.conclude(
    await runJob(module, {
      ...valuesOf(RUN_FLAGS, values),
      options: valuesOf(own, values),
      signal,
      onEvent: reporter.onEvent,
    }),
  );
}
