import { runJob } from "@weir/flow";
import { scratchFolder } from "./data.ts";
import { compare, type Figures, measure } from "./measure.ts";
import { runApart } from "./run.ts";

const JOB = import.meta.resolve("./slow_consumer_job.ts");
const CHECKPOINTS = 5;
/** "A few" of a consumer's calls. */
const FEW = 5;

/** The milliseconds of each checkpoint, and of each run's stop. */
function timesBehind(consumer: string, delay: number): Record<"checkpoint" | "stop", Figures> {
  const times = { checkpoint: [] as Figures, stop: [] as Figures };
  measure(`${consumer} at ${delay} ms a record`, { records: 0, runs: 3 }, async () => {
    const stop = new AbortController();
    let checkpoints = 0, askedAt = 0;
    await runJob(JOB, {
      out: scratchFolder(),
      workers: 2,
      options: { consumer, delay },
      checkpointInterval: "500ms",
      signal: stop.signal,
      onEvent(event): void {
        if (event.type !== "checkpoint" || checkpoints === CHECKPOINTS) return;
        times.checkpoint.push(event.milliseconds);
        if (++checkpoints < CHECKPOINTS) return;
        // Halfway to the next checkpoint, so that the stop waits for no other.
        setTimeout(() => {
          askedAt = performance.now();
          stop.abort();
        }, 250 + 2 * delay);
      },
    });
    times.stop.push(performance.now() - askedAt);
  });
  return times;
}

for (const consumer of ["toCallback", "mapAsync"]) {
  const fast = timesBehind(consumer, 0);
  for (const delay of [20, 200]) {
    const slow = timesBehind(consumer, delay);
    for (const what of ["checkpoint", "stop"] as const) {
      compare(`A ${what} behind ${consumer} at ${delay} ms, over a fast one`, {
        of: slow[what],
        over: fast[what],
        unit: "ms",
        below: 10,
        orUnder: FEW * delay,
      });
    }
  }
}

function peakInBurst(consumer: string): Figures {
  return measure(
    `20,000 keys' windows close at once, into ${consumer}`,
    { records: 0, runs: 1 },
    () => runApart(JOB, { options: { burstKeys: 20_000, consumer } }),
  );
}

const sync = peakInBurst("sync sink");
for (const consumer of ["toCallback", "async sink"]) {
  compare(`Peak memory in a burst, ${consumer} over a sync sink`, {
    of: peakInBurst(consumer),
    over: sync,
    unit: "MB",
    below: 1.3,
  });
}
