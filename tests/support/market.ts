import { Random } from "../../runtime/support/random.ts";

const SYMBOLS = ["AAA", "BB", "C", "DDDD", "BRK-B", "E", "FF", "GG"];
const WORDS = [
  "great",
  "awful",
  "not good",
  "LOVE it!",
  "loss",
  "shares",
  "😀",
  "up &amp; down",
  "naïve",
];
const START = Date.UTC(2021, 0, 29);

/** Lines of tweets and prices over some days, in order of time. One tweet in 500 is broken. */
export function marketLines(count: number, days: number): { tweets: string[]; prices: string[] } {
  const random = new Random(count, days);
  const tweets = Array.from({ length: count }, (_, i) => {
    if (i % 500 === 250) return `{"id": "${i}", "text": "cut sho`;
    // Tweets come in bursts, with equal times, as real ones do.
    const burst = Math.floor(i / 40), bursts = Math.ceil(count / 40);
    const time = START + Math.floor(burst * days * 1440 / bursts) * 60_000 + (i % 40 >> 2) * 1000;
    const tags = Array.from({ length: i % 3 }, () => `$${random.pick(SYMBOLS)}`);
    // One symbol is gloomy enough for alerts.
    const words = tags.includes("$GG")
      ? ["awful, terrible"]
      : [random.pick(WORDS), random.pick(WORDS)];
    const text = [...tags, ...words].join(" ");
    return JSON.stringify({ id: String(i), created_at: new Date(time), text });
  });
  const prices = Array.from({ length: days * 8 }, (_, i) => new Date(START + i * 3 * 3_600_000))
    .flatMap((time) =>
      SYMBOLS.slice(1).map((symbol) =>
        `${symbol},${time.toISOString()},${(50 + 2 * random.normal()).toFixed(2)},100`
      )
    );
  return { tweets, prices };
}

export const PRICE_HEADER = "symbol,trade_timestamp,close_price,volume";

/** Writes the lines, and gives the flags that read them. */
export function inputFlags(
  folder: { file(name: string, content: string): string },
  { tweets, prices }: { tweets: string[]; prices: string[] },
): string[] {
  return [
    "--tweets",
    folder.file("tweets.jsonl", tweets.join("\n")),
    "--prices",
    folder.file("prices.csv", [PRICE_HEADER, ...prices].join("\n")),
  ];
}
