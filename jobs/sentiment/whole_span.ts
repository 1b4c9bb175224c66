/**
 * A symbol's correlations over all its bars, in constant space.
 *
 * @module
 */
import { type Aggregator, correlation, count, fields, max, min } from "@weir/flow";
import { type Estimate, estimateOf, type Pair } from "../common/estimate.ts";
import { isTelling } from "./correlation.ts";
import type { Signal } from "./signals.ts";

const [moodOf, changeOf] = [(pair: Pair): number => pair[0], (pair: Pair): number => pair[1]];
const pairing = fields({
  pairs: count<Pair>(),
  r: correlation(moodOf, changeOf),
  lowestMood: min(moodOf),
  highestMood: max(moodOf),
  lowestChange: min(changeOf),
  highestChange: max(changeOf),
});

/** Bars that follow one another. Its ends are kept to pair them with a neighbour's. */
interface Stretch {
  first: { time: number; change: number };
  last: { time: number; mood: number | null };
  /** Accumulators of `pairing`. */
  sameBar: unknown;
  nextBar: unknown;
}

/** Without the field, some bars are missing from the sums. It is null before the first bar. */
interface Span {
  stretch?: Stretch | null;
}

function withPair(sums: unknown, mood: number | null, change: number): unknown {
  return mood === null ? sums : pairing.add(sums, [mood, change], 0, 0);
}

function merge({ stretch: own }: Span, { stretch: other }: Span): Span {
  if (own === undefined || other === undefined) return {};
  if (own === null || other === null) return { stretch: own ?? structuredClone(other) };
  // One worker has all of a symbol's bars in order, and after a restart another may have the rest.
  // Should they ever overlap, no figure is better than a wrong one.
  const [early, late] = own.first.time < other.first.time ? [own, other] : [other, own];
  if (early.last.time >= late.first.time) return {};
  const nextBar = pairing.merge(own.nextBar, other.nextBar);
  return {
    stretch: {
      first: { ...early.first },
      last: { ...late.last },
      sameBar: pairing.merge(own.sameBar, other.sameBar),
      nextBar: withPair(nextBar, early.last.mood, late.first.change),
    },
  };
}

function estimateFrom(sums: unknown): Estimate {
  const found = pairing.result(sums);
  const ranges = [found.highestMood - found.lowestMood, found.highestChange - found.lowestChange];
  return estimateOf(isTelling(found.pairs, ranges) ? found.r : null, found.pairs);
}

/** Gives null where the sums don't cover the whole span. */
export const wholeSpan: Aggregator<Signal, { sameBar: Estimate; nextBar: Estimate } | null, Span> =
  {
    // Version 0.1 stored a symbol's last signal under this kind, and a finished run takes no new step.
    // Such an accumulator has no `stretch`, so it reads as a span with bars missing.
    kind: "last",
    create: () => ({ stretch: null }),
    add: (span, { bar_time: time, sentiment_score_avg: mood, price_return: change }) =>
      merge(span, {
        stretch: {
          first: { time, change },
          last: { time, mood },
          sameBar: withPair(pairing.create(), mood, change),
          nextBar: pairing.create(),
        },
      }),
    merge,
    result: ({ stretch }) =>
      stretch
        ? { sameBar: estimateFrom(stretch.sameBar), nextBar: estimateFrom(stretch.nextBar) }
        : null,
  };
