import { TRADING_WEEK } from "../connectors/simulator/market.ts";
import { tweetsAt } from "../connectors/simulator/tweets.ts";
import { Random } from "../runtime/support/random.ts";
import { shuffled } from "../tests/support/shuffled.ts";
import { linesOf, realData } from "../tests/support/real_data.ts";

export interface Sample {
  text: string;
  user_id: string;
  lang: string;
}

const stocknet = realData("stocknet/tweets.jsonl.gz");

/** What the texts are, for a benchmark's name. */
export const TEXTS = stocknet ? "real texts" : "generated texts";

/** StockNet's 44,104 tweets, or about as many from the simulator. */
export const samples: Sample[] = stocknet
  ? linesOf(stocknet).map((line) => JSON.parse(line))
  : Array.from({ length: 2400 }, (_, minute) => minute * 60_000)
    .flatMap((time) => tweetsAt({ ...TRADING_WEEK, seed: 1 }, time));

const START = Date.UTC(2015, 5, 1, 14);

/** The samples over and over, with new ids, at 1,000 a second of event time. */
export function tweetLine(index: number, ownText?: string, time: number = START + index): string {
  const sample = samples[index % samples.length]!;
  const { user_id, lang } = sample, text = ownText ?? sample.text;
  const id = `2015${String(index).padStart(14, "0")}`;
  return JSON.stringify({ id, created_at: new Date(time), text, user_id, lang });
}

/** The same tweets as CSV. */
export function tweetTable(lines: readonly string[], time: (date: Date) => string): string {
  const rows = lines.map((line) => {
    const { id, created_at, text, user_id, lang } = JSON.parse(line);
    return `${id},"${time(new Date(created_at))}","${
      text.replaceAll('"', '""')
    }",${user_id},${lang}`;
  });
  return ["id,Date,Tweet,user_id,lang", ...rows].join("\n");
}

const SYMBOLS = "AAPL FB GOOG AMZN BABA MSFT INTC BAC XOM T ACME BOLTZ CRUMB".split(" ");

/** Writes that many tweets, and a price each second for the busiest symbols. Gives their flags. */
export function writeInputs(
  folder: string,
  tweets: number,
): { tweets: string[]; prices: string[] } {
  const paths = {
    tweets: `${folder}/tweets-${tweets}.jsonl`,
    prices: `${folder}/prices-${tweets}.csv`,
  };
  const random = new Random(1);
  Deno.writeTextFileSync(paths.tweets, "");
  Deno.writeTextFileSync(paths.prices, "symbol,trade_timestamp,close_price,volume\n");
  for (let first = 0; first < tweets; first += 1000) {
    const lines = Array.from(
      { length: Math.min(1000, tweets - first) },
      (_, i) => tweetLine(first + i),
    );
    const time = new Date(START + first).toISOString();
    const prices = SYMBOLS.map((symbol) =>
      `${symbol},${time},${(100 + random.normal()).toFixed(2)},500`
    );
    Deno.writeTextFileSync(paths.tweets, `${lines.join("\n")}\n`, { append: true });
    Deno.writeTextFileSync(paths.prices, `${prices.join("\n")}\n`, { append: true });
  }
  return { tweets: [paths.tweets], prices: [paths.prices] };
}

/** A file of tweets in JSON Lines, and one of daily prices in CSV. */
export interface Market {
  tweets: string;
  prices: string;
}

const [YEAR_START, DAY] = [Date.UTC(2015, 0), 86_400_000];

/** StockNet's year as it is, or else the samples spread over a year. */
export function writeYear(folder: string): Market {
  const spacing = Math.floor(365 * DAY / samples.length);
  const times = samples.map((_, i) => YEAR_START + i * spacing);
  return {
    tweets: stocknet ?? writeTweets(`${folder}/year.jsonl`, times),
    prices: dailyPrices(folder),
  };
}

/** That many tweets at 100 a second, on a trading day of that year. */
export function writeFirehose(folder: string, count: number, order?: "shuffled"): Market {
  const indexes = Array.from({ length: count }, (_, i) => i);
  const path = `${folder}/firehose-${count}-${order ?? "sorted"}.jsonl`;
  const times = indexes.map((i) => START + 10 * i);
  const tweets = writeTweets(path, times, order ? shuffled(indexes, new Random(1)) : indexes);
  return { tweets, prices: dailyPrices(folder) };
}

/** A tweet at each of the times, in an order of their indexes. */
export function writeTweets(
  path: string,
  times: number[],
  order: number[] = [...times.keys()],
): string {
  Deno.writeTextFileSync(path, "");
  for (let first = 0; first < order.length; first += 10_000) {
    const lines = order.slice(first, first + 10_000).map((index) =>
      `${tweetLine(index, undefined, times[index])}\n`
    );
    Deno.writeTextFileSync(path, lines.join(""), { append: true });
  }
  return path;
}

function dailyPrices(folder: string): string {
  const real = realData("stocknet/prices.csv"),
    path = `${folder}/daily.csv`,
    random = new Random(1);
  if (real) return real;
  const rows = Array.from({ length: 365 }, (_, day) => new Date(YEAR_START + day * DAY))
    .flatMap((date) =>
      SYMBOLS.map((symbol) =>
        `${date.toJSON().slice(0, 10)},${symbol},100,110,90,${
          (100 + random.normal()).toFixed(2)
        },500\n`
      )
    );
  Deno.writeTextFileSync(path, `Date,Symbol,Open,High,Low,Close,Volume\n${rows.join("")}`);
  return path;
}

/** A folder that is deleted when the benchmarks end. */
export function scratchFolder(): string {
  const folder = Deno.makeTempDirSync({ prefix: "weir-bench-" });
  addEventListener("unload", () => Deno.removeSync(folder, { recursive: true }));
  return folder;
}
