import { compare } from "../measure.ts";
import { withSpread } from "../peers/report.ts";
import type { Load } from "./systems.ts";
import type { Trial } from "./trial.ts";

/** All rounds of one spread of keys. */
export interface Rounds {
  spread: Load["spread"];
  weir: Trial[];
  flink: Trial[];
  /** Weir's peak anonymous memory with state that just fits. */
  memoryWhenFitting: number[];
}

const OVER_FLINK = { uniform: 1, zipf: 3 };

const FIGURES = {
  rate: "records a second",
  memory: "MB of anonymous memory",
  firstResult: "ms from the restart to the first result",
  milestone: "ms from the restart to a million records",
} as const;

/** Prints the figures now, and their ratios when the program ends. */
export function report({ spread, weir, flink, memoryWhenFitting }: Rounds): void {
  const all = (trials: Trial[], name: keyof Trial): number[] => trials.map((each) => each[name]);
  for (const [system, trials] of Object.entries({ Weir: weir, Flink: flink })) {
    if (trials.length === 0) continue;
    console.log(`\n${system}, ${spread} keys: median (spread)`);
    for (const name of Object.keys(FIGURES) as (keyof typeof FIGURES)[]) {
      console.log(`  ${withSpread(all(trials, name))} ${FIGURES[name]}`);
    }
  }
  compare(`Throughput over Flink's, ${spread} keys`, {
    of: all(weir, "rate"),
    over: all(flink, "rate"),
    atLeast: OVER_FLINK[spread],
  });
  compare(`Anonymous memory with ten times the state over that with one time, ${spread} keys`, {
    of: all(weir, "memory"),
    over: memoryWhenFitting,
    unit: "MB",
    below: 1.3,
  });
  compare(`Flink's time to the first result after kill -9 over Weir's, ${spread} keys`, {
    of: all(flink, "firstResult"),
    over: all(weir, "firstResult"),
    unit: "ms",
    atLeast: 1,
  });
  compare(`Flink's time to a million records after kill -9 over Weir's, ${spread} keys`, {
    of: all(flink, "milestone"),
    over: all(weir, "milestone"),
    unit: "ms",
  });
}
