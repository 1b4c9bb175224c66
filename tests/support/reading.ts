import assert from "node:assert/strict";
import { type Source, z } from "@weir/flow";
import { fromFiles } from "@weir/flow/files";
import { testContext } from "@weir/flow/testing";
import { priceOf } from "../../jobs/sentiment/prices.ts";
import { READING_FLAGS, readingOptions } from "../../jobs/sentiment/reading.ts";
import { tweetOf } from "../../jobs/sentiment/tweets.ts";
import { scratch } from "./scratch.ts";

/** Reads as three workers would: straight through, and again from the stored position after every batch. */
export async function readAll<T>(source: Source<T>, batchSize = 2, timeOf?: (record: T) => number) {
  const warnings = new Set<string>(),
    base = { ...testContext(), warn: (text) => void warnings.add(text) };
  // Inputs reach the workers of a later run through the manifest.
  const inputs = JSON.parse(JSON.stringify(await source.inputs([], base)));
  const context = { inputs, batchSize, signal: new AbortController().signal, ...base };
  const records: T[] = [],
    lines: number[] = [],
    rejected: string[] = [],
    raws: string[] = [],
    findings = [];
  try {
    for (const worker of [0, 1, 2]) {
      findings.push(await source.survey!({ ...context, worker, workers: 3, exact: false, timeOf }));
    }
    const splits = await source.splits(inputs, findings, context);
    const straight: T[] = [];
    for (let { position, times } of splits) {
      for await (const batch of source.read(position, context)) straight.push(...batch.records);
      for (let more = true; more;) {
        more = false;
        for await (const batch of source.read(position, context)) {
          const early = timeOf && batch.records.find((record) => timeOf(record) < times!.earliest);
          if (early) throw new Error(`The first pass missed ${Deno.inspect(early)}`);
          records.push(...batch.records);
          lines.push(...Array.from(batch.positions));
          rejected.push(...batch.rejected!.map((each) => `${each.position}: ${each.reason}`));
          raws.push(...batch.rejected!.map((each) => each.raw));
          position = structuredClone(batch.next);
          more = true;
          break;
        }
      }
    }
    assert.deepEqual(straight, records, "reading straight through gives other records");
    return {
      records,
      lines,
      rejected,
      raws,
      splits,
      warnings: [...warnings],
      said: inputs[0].description as string,
    };
  } finally {
    await source.close!();
  }
}

/** Reads one file as the sentiment job does. `name` is the file's, and the rest are the job's flags. */
async function readAs<T>(
  kind: "tweets" | "prices",
  of: (row: unknown) => T,
  content,
  { name = "export", batch = 2, ...flags },
) {
  using folder = scratch();
  const options = readingOptions({
    tweets: [],
    prices: [],
    ...z.object(READING_FLAGS).parse(flags),
    [kind]: [name],
  });
  const source = fromFiles(folder.file(name, content), of, options[kind]);
  return await readAll(
    source,
    batch,
    (record) => record["created_at"] ?? record["trade_timestamp"],
  );
}

const shown = (time: number) => new Date(time).toISOString().replace(".000", "");

/** `rows` has each tweet's time and text, the oldest first. */
export async function readTweets(content: string | Uint8Array, flags = {}) {
  const read = await readAs("tweets", tweetOf, content, flags);
  return { ...read, rows: read.records.map((each) => [shown(each.created_at), each.text]).sort() };
}

/** `rows` has each price's symbol, time, close and volume, in that order. */
export async function readPrices(content: string | Uint8Array, flags = {}) {
  const read = await readAs("prices", priceOf, content, flags);
  const rows = read.records.map((
    each,
  ) => [each.symbol, shown(each.trade_timestamp), each.close_price, each.volume]);
  return { ...read, rows: rows.sort() };
}
