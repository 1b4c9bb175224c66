import { libraryScore } from "./baseline.ts";
import { samples, scratchFolder, TEXTS, tweetLine, writeInputs } from "./data.ts";
import { compare, type Figures, measure, PERMITTED } from "./measure.ts";
import { ENGINE, runApart, SENTIMENT } from "./run.ts";

const MILLION = 1_000_000;
const folder = PERMITTED ? scratchFolder() : undefined;
const [tenth, million] = [MILLION / 10, MILLION].map((count) =>
  folder && writeInputs(folder, count)
);

// The loop would take minutes on the million, which only repeats the samples. It gets a new tenth
// of them in each run.
const LINES = Math.floor(samples.length / 10);
let tenthsUsed = 0;
const loop = measure(`a loop of JSON.parse and vader-sentiment, ${LINES} ${TEXTS}`, {
  records: LINES,
  runs: 8,
}, () => {
  const offset = tenthsUsed++;
  const lines = Array.from({ length: LINES }, (_, i) => tweetLine(10 * i + offset));
  const began = performance.now();
  for (const line of lines) libraryScore(JSON.parse(line).text);
  return 1000 * LINES / (performance.now() - began);
});

const CORE = [
  "bronze/tweets",
  "bronze/prices",
  "bronze/rejected",
  "gold/sentiment_windows",
  "gold/signals",
];

const VARIANTS = {
  "Five tables, lake only": { tables: CORE, serving: "none" },
  "Five tables, with serving": { tables: CORE },
};

for (const [what, variant] of Object.entries(VARIANTS)) {
  const job = (tweets: number, workers: number): { speed: Figures; memory: Figures } => {
    const memory: Figures = [];
    const options = { ...tweets === MILLION ? million : tenth, ...variant };
    const speed = measure(`${what}: ${tweets} tweets, --workers ${workers}`, {
      records: tweets,
      runs: 1,
    }, async () => {
      memory.push(await runApart(SENTIMENT, { options, workers }));
    });
    return { speed, memory };
  };
  const one = job(MILLION, 1), two = job(MILLION, 2), short = job(MILLION / 10, 2);
  compare(`${what}, over the loop`, { of: two.speed, over: loop, atLeast: 20 });
  compare(`${what}, 2 workers over 1`, { of: two.speed, over: one.speed, atLeast: 1.6 });
  compare(`${what}, peak memory on ten times the input`, {
    of: two.memory,
    over: short.memory,
    unit: "MB",
    below: 1.3,
  });
}

function peakMemory(name: string, module: string, options: Record<string, unknown>): Figures {
  return measure(name, { records: 0, runs: 1 }, () => runApart(module, { options }));
}

const lakeOnly = { ...million, ...VARIANTS["Five tables, lake only"] };
compare("Five tables, lake only, peak memory with a slow sink", {
  of: peakMemory(
    "the job, 20 ms a batch of tweets",
    import.meta.resolve("./slowed_job.ts"),
    lakeOnly,
  ),
  over: peakMemory("the job, at full speed", SENTIMENT, lakeOnly),
  unit: "MB",
  below: 1.1,
});

const exchange = { work: "exchange", records: 3 * MILLION };
compare("An exchange alone, peak memory with a slow sink", {
  of: peakMemory("an exchange, 2 ms a batch", ENGINE, { ...exchange, delay: 2 }),
  over: peakMemory("an exchange, at full speed", ENGINE, exchange),
  unit: "MB",
  below: 1.1,
});
