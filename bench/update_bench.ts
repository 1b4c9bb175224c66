/**
 * Adds a thirteenth month to a finished year of real tweets, beside a fresh run on all thirteen.
 *
 * @module
 */
import { cpSync } from "node:fs";
import { linesOf, realData } from "../tests/support/real_data.ts";
import { scratchFolder } from "./data.ts";
import { compare, type Figures, measure, PERMITTED } from "./measure.ts";
import { inScratch, runWeir } from "./peers/process.ts";

const tweets = realData("stocknet/tweets.jsonl.gz"), prices = realData("stocknet/prices.csv");

/** Writes a file for each month of 2015 into two folders. The second gets its January again in 2016. */
function writeMonths(folder: string, feed: string, header: string[], lines: string[]): void {
  const months = Map.groupBy(lines, (line) => /2015-\d\d(?=-\d\d[T,])/.exec(line)![0]);
  const thirteenth = months.get("2015-01")!.map((line) =>
    line.replace(/2015(?=-01-\d\d[T,])/, "2016")
  );
  for (
    const [span, files] of [["year", months], ["all", [
      ...months,
      ["2016-01", thirteenth] as const,
    ]]] as const
  ) {
    Deno.mkdirSync(`${folder}/${span}/${feed}`, { recursive: true });
    for (const [month, rows] of files) {
      Deno.writeTextFileSync(`${folder}/${span}/${feed}/${month}`, [...header, ...rows].join("\n"));
    }
  }
}

if (tweets && prices && PERMITTED) {
  const folder = scratchFolder(), [header, ...bars] = linesOf(prices);
  writeMonths(folder, "tweets", [], linesOf(tweets));
  writeMonths(folder, "prices", [header!], bars);
  const run = async (span: string, out: string): Promise<number> => {
    const flags = { tweets: `${folder}/${span}/tweets`, prices: `${folder}/${span}/prices`, out };
    const { began, ended } = await runWeir("sentiment", flags);
    return ended - began;
  };
  const updates: Figures = [], fresh: Figures = [];
  let year: Promise<unknown> | undefined;
  measure("A thirteenth month, and all thirteen afresh", { records: 0, runs: 2 }, async () => {
    await (year ??= run("year", `${folder}/finished`));
    await inScratch(async (out) => {
      cpSync(`${folder}/finished`, out, { recursive: true });
      updates.push(await run("all", out));
    });
    fresh.push(await inScratch((out) => run("all", out)));
  });
  compare("Adding a month, over a fresh run", {
    of: updates,
    over: fresh,
    unit: "ms",
    below: 0.25,
  });
}
