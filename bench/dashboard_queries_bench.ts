/**
 * How long each view's queries take on a year, on ten years like it, and on a year ten times as busy.
 *
 * @module
 */
import { serveDashboard } from "@weir/flow/dashboard";
import { cashtagsOf } from "../jobs/sentiment/symbols.ts";
import { Random } from "../runtime/support/random.ts";
import { succeeds } from "../tests/support/command.ts";
import { samples, scratchFolder, TEXTS, writeTweets } from "./data.ts";
import { compare, type Figures, measure } from "./measure.ts";

const DAY = 86_400_000, END = Date.UTC(2016, 0);
const SIZES = {
  "a year": { years: 1, busier: 1 },
  "ten years": { years: 10, busier: 1 },
  "a year ten times as busy": { years: 1, busier: 10 },
};
const ROUNDS = 25, WARM_UP = 5, PRICED = 87, TRADES_A_DAY = 120;

const SYMBOLS = [...Map.groupBy(samples.flatMap(({ text }) => cashtagsOf(text)), String)]
  .sort(([, a], [, b]) => b.length - a.length).slice(0, PRICED).map(([symbol]) => symbol);
const [BUSIEST] = SYMBOLS, ALL = "limit=100000";

/** The requests with which each view opens. Each round picks another day, which nothing has cached. */
const VIEWS: Record<string, (day: number) => string[]> = {
  Overview: () => ["mood?span=month", "trending", "heatmap?span=month", "latest", `alerts?${ALL}`],
  History: (day) => [`history?at=${day}&${ALL}`],
  Sectors: (day) => [`sector-moods?at=${day}`],
  Symbol:
    () => ["history?period=year&limit=1", `series?symbol=${BUSIEST}`, `tweets?symbol=${BUSIEST}`],
  "Symbol, found by its first letter, with a day's tweets from the lake": (day) => [
    `symbols?prefix=${BUSIEST![0]}&limit=20`,
    `series?symbol=${BUSIEST}`,
    `tweets?symbol=${BUSIEST}&from=${day}&to=${day + DAY}`,
  ],
  Correlations: () => [`correlations?${ALL}`, `pairs?symbol=${BUSIEST}`],
  "Lead and lag": () => [`lead-lag?${ALL}`],
  Backtest: () => [`backtest?${ALL}`, "equity"],
  Trading: () => ["sectors", `tickers?${ALL}`, `prices?ticker=${BUSIEST}`],
};

/** Runs the three jobs on so much data, and gives their folder. */
async function resultsOf({ years, busier }: typeof SIZES["a year"]): Promise<string> {
  const out = scratchFolder(), random = new Random(1), days = 365 * years, start = END - days * DAY;
  const spread = (count: number): number[] =>
    Array.from({ length: count }, (_, index) => start + Math.floor(index * (days * DAY / count)));
  const file = (name: string, lines: string[]): string => {
    Deno.writeTextFileSync(`${out}/${name}`, `${lines.join("\n")}\n`);
    return `${out}/${name}`;
  };
  const sectorOf = (symbol: string): string => `Sector ${SYMBOLS.indexOf(symbol) % 9}`;
  const tweets = writeTweets(`${out}/tweets.jsonl`, spread(samples.length * years * busier));
  const closes = spread(days).map((time) => new Date(time)).filter((date) =>
    date.getUTCDay() % 6 > 0
  )
    .flatMap((date) =>
      SYMBOLS.map((symbol) => `${symbol},${date.toJSON().slice(0, 10)},${100 + random.normal()}`)
    );
  const trades = spread(days * TRADES_A_DAY * busier).map((time, id) => {
    const ticker = random.pick(SYMBOLS);
    return JSON.stringify({
      id,
      ticker,
      sector: sectorOf(ticker),
      created_at: new Date(time),
      price: 9,
      volume: 1,
    });
  });
  const prices = file("prices.csv", ["symbol,date,close", ...closes]);
  const profiles = file("profiles.csv", [
    "ticker,sector",
    ...SYMBOLS.map((each) => `${each},${sectorOf(each)}`),
  ]);
  for (
    const job of [
      ["sentiment", "--tweets", tweets, "--prices", prices, "--profiles", profiles],
      ["batch"],
      ["trading", "--trades", file("trades.jsonl", trades)],
    ]
  ) await succeeds(["run", ...job, "--out", out]);
  return out;
}

async function microsecondsOf(url: string, paths: string[]): Promise<number> {
  const began = performance.now();
  for (const path of ["status", ...paths]) {
    const response = await fetch(`${url}api/${path}`), text = await response.text();
    if (!response.ok) throw new Error(`${path}: ${text}`);
  }
  return 1000 * (performance.now() - began);
}

const times = Object.keys(VIEWS).map(() => Object.keys(SIZES).map((): Figures => []));

let folders: Promise<string[]> | undefined;

measure(`each view's queries, ${TEXTS}`, { records: 0, runs: 1 }, async () => {
  await using servers = new AsyncDisposableStack();
  folders ??= Array.fromAsync(Object.values(SIZES), resultsOf);
  const urls = await Array.fromAsync(
    await folders,
    async (out) => servers.use(await serveDashboard({ out, port: 0 })).url,
  );
  // The sizes take turns, so that a change in the machine's speed meets them all.
  for (let round = -WARM_UP; round < ROUNDS; round++) {
    for (const [view, pathsOf] of Object.values(VIEWS).entries()) {
      for (const [size, url] of urls.entries()) {
        const time = await microsecondsOf(url, pathsOf(END - (200 + 3 * round) * DAY));
        if (round >= 0) times[view]![size]!.push(time);
      }
    }
  }
});

Object.keys(VIEWS).forEach((view, index) => {
  const [over, ...larger] = times[index]!;
  larger.forEach((of, size) =>
    compare(`${view}, on ${Object.keys(SIZES)[size + 1]}`, {
      of,
      over: over!,
      unit: "µs",
      below: 2,
    })
  );
});
