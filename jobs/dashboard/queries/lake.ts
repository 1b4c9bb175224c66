import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import type { Range, Tweet } from "../replies.ts";

/** One request reads no more than this. */
const BUDGET = { rows: 200_000, files: 500 };
/** The folders of bronze/tweets, from the outermost. */
const LEVELS = ["year", "month", "day", "hour"];

/** The newest tweets about a symbol in a range, as far as the budget reaches. */
export async function tweetsInLake(
  lake: string,
  symbol: string,
  range: Range,
  limit: number,
): Promise<Tweet[]> {
  // The decoders load when they are first needed.
  const { tweetsInFile } = await import("./lake_file.ts");
  let found: Tweet[] = [], { rows, files } = BUDGET;
  for (const paths of partitions(join(lake, "bronze", "tweets"), [], range)) {
    for (const path of paths) {
      if (files-- <= 0) return found;
      for await (const tweets of tweetsInFile(path)) {
        for (const tweet of tweets) {
          const within = tweet.created_at >= range.from && tweet.created_at < range.to;
          if (within && tweet.symbols.includes(symbol)) found.push(tweet);
        }
        found = found.sort((a, b) => b.created_at - a.created_at).slice(0, limit);
        if ((rows -= tweets.length) <= 0) return found;
        // A job's coordinator may share this thread.
        await setImmediate();
      }
    }
    if (found.length >= limit) break;
  }
  return found;
}

/** The files of each folder that a range touches, newest first. `fields` are this folder's. */
function* partitions(folder: string, fields: number[], range: Range): Generator<string[]> {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return;
  const names = readdirSync(folder).sort().reverse(), by = LEVELS[fields.length];
  yield names.filter((name) => name.endsWith(".parquet")).map((name) => join(folder, name));
  for (const name of names.filter((each) => each.startsWith(`${by}=`))) {
    const inner = [...fields, Number(name.split("=")[1])];
    const start = startOf(inner), end = startOf(inner.with(-1, inner.at(-1)! + 1));
    if (start < range.to && end > range.from) yield* partitions(join(folder, name), inner, range);
  }
}

function startOf([year, month = 1, day = 1, hour = 0]: number[]): number {
  return Date.UTC(year!, month - 1, day, hour);
}
