import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { runJob } from "@weir/flow";
import { scratchFolder } from "./data.ts";
import { compare, type Figures, measure } from "./measure.ts";
import { SENTIMENT } from "./run.ts";

const SETTLING_MILLISECONDS = 10_000;
/** Two of the default intervals between checkpoints. */
const MILLISECONDS = 20_000;

/** The milliseconds for which all threads of a live job work in each minute. */
function busyTime(name: string, module: string): Figures {
  return measure(name, { records: 0, runs: 1 }, async () => {
    const stop = new AbortController();
    const options = { live: true }, out = scratchFolder();
    const running = runJob(module, { options, out, workers: 2, signal: stop.signal });
    await Promise.race([running, sleep(SETTLING_MILLISECONDS)]);
    const before = process.cpuUsage();
    await Promise.race([running, sleep(MILLISECONDS)]);
    const { user, system } = process.cpuUsage(before);
    stop.abort();
    await running;
    return (user + system) / 1000 * 60_000 / MILLISECONDS;
  });
}

compare("The share of a core that the live job takes when its feeds are silent", {
  of: busyTime("live: silent feeds", import.meta.resolve("./idle_job.ts")),
  over: [60_000],
  unit: "ms a minute",
  below: 0.02,
});
compare("The same with the simulator's feeds", {
  of: busyTime("live: simulated feeds", SENTIMENT),
  over: [60_000],
  unit: "ms a minute",
});
