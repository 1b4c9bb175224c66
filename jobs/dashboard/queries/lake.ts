import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { localFile } from "../../../connectors/common/input_file.ts";
import { partitionAt, PERIODS } from "../../../connectors/common/staged/partitions.ts";
import type { Range, Tweet } from "../replies.ts";

/** One request reads no more than this. */
const BUDGET = { rows: 200_000, files: 500 };
const COLUMNS = ["id", "created_at", "text", "symbols", "sentiment_score"];

/** The newest tweets about a symbol in a range, as far as the budget reaches. */
export async function tweetsInLake(
  lake: string,
  symbol: string,
  range: Range,
  limit: number,
): Promise<Tweet[]> {
  const { openParquet } = await import("../../../connectors/parquet/reader.ts");
  let found: Tweet[] = [], { rows, files } = BUDGET;
  for (const paths of partitions(join(lake, "bronze", "tweets"), [], range)) {
    for (const path of paths) {
      if (files-- <= 0) return found;
      const file = await openParquet(localFile(path, statSync(path).size), { columns: COLUMNS });
      for (const { start, end } of file.groups) {
        if (rows <= 0) return found;
        rows -= end - start;
        for (const row of await file.read(start, end)) {
          const tweet = { ...row, created_at: Number(row.created_at) } as Tweet;
          const within = tweet.created_at >= range.from && tweet.created_at < range.to;
          if (within && tweet.symbols.includes(symbol)) found.push(tweet);
        }
        found = found.sort((a, b) => b.created_at - a.created_at).slice(0, limit);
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
  const names = readdirSync(folder).sort().reverse(), by = PERIODS[fields.length];
  yield names.filter((name) => name.endsWith(".parquet")).map((name) => join(folder, name));
  for (const name of names.filter((each) => each.startsWith(`${by}=`))) {
    const inner = [...fields, Number(name.split("=")[1])];
    const [year, month = 1, day = 1, hour = 0] = inner;
    const { start, end } = partitionAt(Date.UTC(year!, month - 1, day, hour), by!);
    if (start < range.to && end > range.from) yield* partitions(join(folder, name), inner, range);
  }
}
