import type { RunOptions } from "@weir/flow";
import { pack, unpack } from "../runtime/records/packing.ts";
import { compare, type Figures, measure } from "./measure.ts";
import { ENGINE, runApart } from "./run.ts";

const values = Array.from({ length: 1024 }, (_, i) => ({ key: i, time: 1e12 + i, value: i / 8 }));
const batch = {
  lent: false,
  ordinals: undefined,
  late: undefined,
  values,
  times: values.map(({ time }) => time),
  origins: values.map(({ time }) => time),
};

compare("A packed batch over a cloned one", {
  of: measure(
    "exchange: pack, clone and unpack",
    { records: 1024 },
    () => void unpack(structuredClone(pack(batch))),
  ),
  over: measure("exchange: clone", { records: 1024 }, () => void structuredClone(batch)),
});

const RECORDS = 30_000_000;

function engine(name: string, options: Record<string, unknown>, run?: RunOptions): Figures {
  return measure(name, { records: RECORDS, runs: 1 }, async () => {
    await runApart(ENGINE, { ...run, options: { ...options, records: RECORDS } });
  });
}

compare("An exchange between 2 workers over none", {
  of: engine("exchange: 30 M events by key", { work: "exchange" }),
  over: engine("exchange: none", { work: "forward" }),
});

compare("Windows that overlap ten times over tumbling ones", {
  of: engine("windows: sliding", { work: "sliding" }),
  over: engine("windows: tumbling", { work: "tumbling" }),
});

/** Runs two variants in turns, so that a drift in the machine's speed touches both. */
function inTurns(name: string, variants: RunOptions[]): Figures[] {
  const figures = variants.map((): Figures => []);
  measure(name, { records: 0, runs: 3 }, async () => {
    for (const [index, run] of variants.entries()) {
      const began = performance.now();
      await runApart(ENGINE, run);
      figures[index]!.push(1000 * Number(run.options!.records) / (performance.now() - began));
    }
  });
  return figures;
}

for (const work of ["tumbling", "sessions", "totals"]) {
  const [of, over] = inTurns(
    `skew: ${work}`,
    [90, 0].map((hotPercent) => ({ options: { work, hotPercent, records: RECORDS } })),
  );
  compare(`${work}, 90% on one key over an even spread`, { of: of!, over: over!, atLeast: 0.8 });
}

for (const [work, keys] of [["sliding", 10_000], ["totals", 100_000]] as const) {
  const options = { work, keys, records: RECORDS };
  const [of, over] = inTurns(
    `checkpoints: ${work}`,
    (["1s", "1h"] as const).map((checkpointInterval) => ({ options, checkpointInterval })),
  );
  compare(`${work} of ${keys} keys, a checkpoint each second over none`, {
    of: of!,
    over: over!,
    atLeast: 0.9,
  });
}
