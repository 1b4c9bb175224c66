import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { type Source, timeParser } from "@weir/flow";
import { fromFiles, fromJsonLines } from "@weir/flow/files";
import { testContext } from "@weir/flow/testing";
import { type Tweet, TWEET_FIELDS, tweetOf } from "../jobs/sentiment/tweets.ts";
import { scratchFolder, TEXTS, tweetLine, tweetTable } from "./data.ts";
import { compare, type Figures, measure, PERMITTED } from "./measure.ts";

const TWEETS = 300_000;
const folder = PERMITTED ? scratchFolder() : "";
const lines = Array.from({ length: PERMITTED ? TWEETS : 0 }, (_, i) => tweetLine(i));

/** Reads on one thread, without the first pass, which the two ways of reading JSON Lines share. */
function reading(
  name: string,
  content: string | Uint8Array,
  open: (path: string) => Source<Tweet>,
): Figures {
  const path = `${folder}/${name}`;
  if (PERMITTED) Deno.writeFileSync(path, Buffer.from(content));
  return measure(`${name}, ${TWEETS} ${TEXTS}`, { records: TWEETS, runs: 7 }, async () => {
    const source = open(path), inputs = await source.inputs([], testContext());
    const context = {
      ...testContext(),
      inputs,
      batchSize: 2048,
      signal: new AbortController().signal,
    };
    const findings = await source.survey!({ ...context, worker: 0, workers: 1, exact: false });
    const began = performance.now();
    let read = 0;
    for (const { position } of await source.splits(inputs, [findings], context)) {
      for await (const batch of source.read(position, context)) read += batch.records.length;
    }
    await source.close!();
    if (read !== TWEETS) throw new Error(`${name} gave ${read} tweets`);
    return 1000 * read / (performance.now() - began);
  });
}

const parse = timeParser(),
  recognized = (path: string): Source<Tweet> => fromFiles(path, tweetOf, { fields: TWEET_FIELDS });
const fixed = reading(
  "JSON Lines with fixed names",
  lines.join("\n"),
  (path) =>
    fromJsonLines(path, (row) => {
      const tweet = row as { created_at: string | number };
      tweet.created_at = parse(tweet.created_at as string);
      return tweetOf(tweet);
    }),
);
const clean = reading("JSON Lines", lines.join("\n"), recognized);
compare("Clean JSON Lines, recognized over fixed names", { of: clean, over: fixed, atLeast: 0.95 });

const table = (time: (date: Date) => string): string => tweetTable(lines, time);
const iso = table((date) => date.toISOString());
const OTHERS = {
  "gzipped JSON Lines": gzipSync(lines.join("\n")),
  "a JSON array": `[${lines.join(",")}]`,
  "CSV": iso,
  "CSV in UTF-16": Buffer.from(`\ufeff${iso}`, "utf16le"),
  "CSV with month names": table((date) => date.toUTCString()),
};
for (const [name, content] of Object.entries(OTHERS)) {
  const of = reading(name, content, recognized), atLeast = name === "CSV" ? 0.8 : undefined;
  compare(`${name}, over JSON Lines`, { of, over: clean, atLeast });
}
