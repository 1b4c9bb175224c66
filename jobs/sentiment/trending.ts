import { Buffer } from "node:buffer";
import {
  type Aggregator,
  type Duration,
  sliding,
  type Stream,
  tumbling,
  type WindowOf,
} from "@weir/flow";
import { type Results, type Tally, tallySums } from "./periods.ts";

export const TRENDING_SYMBOLS = 10;
export const TRENDING_MINUTES = 10;
/** Early counts come in bursts, and this is long enough to gather one. */
const RANKING_PAUSE = "20ms";

type Count = WindowOf<string> & Tally;
export type Ranked = Count & { rank: number };

/** The most mentioned symbols of each window. With `early`, also those of open windows so far. */
export function trendingOf(
  tallies: Stream<Tally>,
  early: Duration | undefined,
  weighted: boolean,
): Results<Ranked> {
  const counts = tallies
    .keyBy((tally) => tally.key)
    .window(sliding(`${TRENDING_MINUTES}m`, "1m"))
    .aggregate("trending/counts", tallySums(weighted), { early });
  const final = counts.top("trending", TRENDING_SYMBOLS, (count) => count.mentions);
  if (early === undefined) return { final, updates: final };
  const updates = counts.updates.keyBy((count) => count.start).window(tumbling(1))
    .aggregate("trending/so far", { leaders }, { early: RANKING_PAUSE })
    .updates.flatMap(({ leaders }) => leaders.map((count, i) => ({ ...count, rank: i + 1 })));
  return { final, updates };
}

const SURROGATE = /[\ud800-\udfff]/;

/** Ties go by code points. Bytes of UTF-8 sort as those do, and so does text without surrogates. */
function aheadFirst(a: Count, b: Count): number {
  if (a.mentions !== b.mentions || a.key === b.key) return b.mentions - a.mentions;
  if (!SURROGATE.test(a.key + b.key)) return a.key < b.key ? -1 : 1;
  return Buffer.compare(Buffer.from(a.key), Buffer.from(b.key));
}

/** A window's counts only grow, so a symbol's greatest is its latest, and only the leaders need keeping. */
function withCount(best: Count[], count: Count): Count[] {
  const last = best[TRENDING_SYMBOLS - 1];
  if (last && aheadFirst(count, last) >= 0) return best;
  if (best.some((each) => each.key === count.key && each.mentions >= count.mentions)) return best;
  return [...best.filter((each) => each.key !== count.key), count].sort(aheadFirst)
    .slice(0, TRENDING_SYMBOLS);
}

const leaders: Aggregator<Count, Count[], Count[]> = {
  kind: "leading symbols",
  create: () => [],
  add: withCount,
  merge: (into, from) => from.reduce(withCount, into),
  result: (best) => [...best],
};
