/**
 * The input of the tests that take a whole market through the servers, and the check of their lake.
 *
 * @module
 */
import assert from "node:assert/strict";
import { start, succeeds } from "../support/command.ts";
import { inputFlags, marketLines } from "../support/market.ts";
import { realData } from "../support/real_data.ts";
import { assertSameOutput, lakeOf } from "../support/tables.ts";

const stocknet = realData("stocknet"), checker = realData("../check/lake.ts");

export const MARKET = stocknet ? "StockNet" : "a generated market";

export function marketFlags(folder): string[] {
  return stocknet
    ? ["--tweets", `${stocknet}/tweets.jsonl.gz`, "--prices", `${stocknet}/prices.csv`]
    : inputFlags(folder, marketLines(40_000, 30));
}

/** Asserts that a bucket's lake has the nine tables of an undisturbed run, and of SQL. Gives them. */
export async function assertLakeOfMarket(bucket, folder) {
  const out = `${folder.path}/copy`, straight = `${folder.path}/straight`;
  await bucket.download(out);
  await succeeds([
    "run",
    "sentiment",
    ...marketFlags(folder),
    "--out",
    straight,
    "--serving",
    "none",
  ]);
  // The comparisons below use one core, so the checker gets the other.
  await using checking = stocknet && checker
    ? start(Deno.execPath(), ["run", "-A", "--no-config", "--no-lock", checker, stocknet, out])
    : undefined;
  const lake = await lakeOf(out), { "bronze/rejected": _, ...expected } = await lakeOf(straight);
  assert.equal(Object.keys(lake).length, 9);
  assertSameOutput(lake, expected);
  if (checking) assert.match((await checking.ended).stdout, /9 of 9 tables match/);
  return lake;
}

/** How many tweets the job's last checkpoint in a bucket has read. */
export function tweetsRead(bucket): Promise<number> {
  return bucket.get("checkpoints/sentiment/manifest.json").then(
    (bytes) => JSON.parse(new TextDecoder().decode(bytes)).manifest.sources[0].counts.read,
    () => 0,
  );
}
