/**
 * Two tweets and three daily bars, and the check that a file gives exactly them.
 *
 * @module
 */
import assert from "node:assert/strict";
import { readPrices, readTweets } from "../support/reading.ts";

export const TIMES = ["2022-11-04T18:45:07Z", "2022-11-17T02:05:00Z"];
export const TEXTS = ["Crème de la $ZED; up 3%, nice", 'Dump "$QUX"\ntoday'];
export const TWEETS = TIMES.map((time, i) => [time, TEXTS[i]]);
export const POSTS = TIMES.map((created_at, i) => ({ created_at, text: TEXTS[i] }));

/** New York's clocks go back after the first. */
export const DATES = ["2022-11-04", "2022-11-07", "2022-11-17"];
export const BARS = [
  ["ZED", "2022-11-04T20:00:00Z", 2045.5, 1_300_000],
  ["ZED", "2022-11-07T21:00:00Z", 2010.25, 870_000],
  ["ZED", "2022-11-17T21:00:00Z", 998.75, 4_100_000],
] as const;

export const quoted = (text: string) => `"${text.replaceAll('"', '""')}"`;
export const json = (value: unknown) => JSON.stringify(value);
export const pretty = (value: unknown) => JSON.stringify(value, null, 2);
export const fromJsonLines = (values: unknown[]) => values.map(json).join("\n");

/** A header, and then a line for each tweet. The text comes quoted. */
export function tweetTable(
  header: string,
  line: (time: string, text: string, i: number) => string,
  end = "\n",
) {
  return [header, ...TIMES.map((time, i) => line(time, quoted(TEXTS[i]!), i))].filter(Boolean).join(
    end,
  ) + end;
}

export interface Bar {
  date: string;
  o: number;
  h: number;
  l: number;
  c: number;
  v: number;
  i: number;
}

export const bars: Bar[] = BARS.map(([, , c, v], i) => ({
  date: DATES[i]!,
  o: c - 1,
  h: c + 2,
  l: c - 3,
  c,
  v,
  i,
}));

export function barTable(header: string, line: (bar: Bar) => string) {
  return [header, ...bars.map(line)].filter(Boolean).join("\n") + "\n";
}

type Content = string | Uint8Array;
/** By what sets it apart: a file, perhaps with flags. */
export type Files = Record<string, Content | [Content, object]>;

async function assertAll(files: Files, read, expected, defaults = {}) {
  for (const [what, each] of Object.entries(files)) {
    const [content, flags] = Array.isArray(each) ? each : [each, {}];
    const { rows, rejected } = await read(content, { ...defaults, ...flags }).catch((error) =>
      assert.fail(`${what}: ${error.message}`)
    );
    assert.deepEqual({ what, rows, rejected }, { what, rows: expected, rejected: [] });
  }
}

export function assertTweets(files: Files, expected: unknown = TWEETS) {
  return assertAll(files, readTweets, expected);
}

/** The files are named ZED.csv, unless their flags give a `name`. */
export function assertBars(files: Files, expected: unknown = BARS) {
  return assertAll(files, readPrices, expected, { name: "ZED.csv" });
}
