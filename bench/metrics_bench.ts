import type { RunOptions } from "@weir/flow";
import { scratchFolder, writeInputs } from "./data.ts";
import { measure, median, PERMITTED } from "./measure.ts";
import { costApart, ENGINE, SENTIMENT } from "./run.ts";

const PAIRS = 20;

/** The machine's speed drifts by more than the target, so each figure is a ratio of two neighbours. */
function costOf(name: string, module: string, options: RunOptions["options"]): void {
  const timed = async (monitor: number | undefined): Promise<number> =>
    (await costApart(module, { options, monitor })).milliseconds;
  let pair = 0;
  const costs = measure(
    `${name}, with and without --monitor`,
    { records: 0, runs: PAIRS },
    async () => {
      const watchedFirst = pair++ % 2 === 0;
      const times = [
        await timed(watchedFirst ? 0 : undefined),
        await timed(watchedFirst ? undefined : 0),
      ];
      const [watched, plain] = watchedFirst ? times : times.reverse();
      return 100 * (1 - plain! / watched!);
    },
  );
  addEventListener("unload", () => {
    if (costs.length === 0) return;
    const sorted = costs.toSorted((a, b) => a - b), quarter = sorted.length >> 2;
    const [low, high] = [sorted[quarter]!, sorted.at(-1 - quarter)!].map((cost) => cost.toFixed(1));
    console.log(
      `${name}, throughput lost to metrics: ${
        median(costs).toFixed(1)
      }% (middle half of ${costs.length} ` +
        `pairs ${low} to ${high}; target under 3: ${median(costs) < 3 ? "met" : "MISSED"})`,
    );
  });
}

costOf(
  "The sentiment job, 200,000 tweets",
  SENTIMENT,
  PERMITTED ? writeInputs(scratchFolder(), 200_000) : {},
);
costOf("An exchange alone", ENGINE, { work: "exchange", records: 30_000_000 });
