/**
 * The sentiment job as users run it, with all its tables and serving, on a busy feed.
 *
 * @module
 */
import { scratchFolder, TEXTS, writeFirehose } from "./data.ts";
import { compare, type Figures, measure, PERMITTED } from "./measure.ts";
import { runApart, SENTIMENT } from "./run.ts";

const MILLION = 1_000_000;
const folder = PERMITTED ? scratchFolder() : "";

interface Case {
  tweets: number;
  workers: number;
  order?: "shuffled";
}

const [two, one, short, shuffled] = ([
  { tweets: MILLION, workers: 2 },
  { tweets: MILLION, workers: 1 },
  { tweets: MILLION / 10, workers: 2 },
  { tweets: MILLION, workers: 2, order: "shuffled" },
] satisfies Case[]).map((each: Case) => ({
  ...each,
  market: PERMITTED ? writeFirehose(folder, each.tweets, each.order) : undefined,
  speed: [] as Figures,
  memory: [] as Figures,
}));

// The cases take turns, as the machine's speed drifts.
measure(`the default job on a million ${TEXTS}`, { records: 0, runs: 2 }, async () => {
  for (const { market, workers, tweets, speed, memory } of [two!, one!, short!, shuffled!]) {
    const options = { tweets: [market!.tweets], prices: [market!.prices] };
    const began = performance.now();
    memory.push(await runApart(SENTIMENT, { options, workers }));
    speed.push(1000 * tweets / (performance.now() - began));
  }
});

compare("The default job, 2 workers over 1", { of: two!.speed, over: one!.speed, atLeast: 1.6 });
compare("Its speed on shuffled input", { of: shuffled!.speed, over: two!.speed });
const FLAT = { unit: "MB", below: 1.3 };
compare("Its peak memory on ten times the input", {
  of: two!.memory,
  over: short!.memory,
  ...FLAT,
});
compare("Its peak memory on shuffled input", { of: shuffled!.memory, over: two!.memory, ...FLAT });
