import type { Row, Stream } from "@weir/flow";
import { estimateOf, evidenceOfAll, type Pair, rankPOf } from "../common/estimate.ts";
import { correlation } from "../sentiment/correlation.ts";
import type { Signal } from "../sentiment/signals.ts";
import { LAGS, type LEAD_LAG } from "../sentiment/tables.ts";
import { type Accuracy, accuracyOf, newBacktest, tryThenLearn } from "./walk_forward.ts";

export type LeadLag = Row<typeof LEAD_LAG>;

type Unjudged = Omit<LeadLag, "evidence"> & { rankP: number };

/** All of a symbol's bars, oldest first, since ranks can't be summed up as they come. */
interface Bars {
  moods: (number | null)[];
  changes: number[];
}

function pairsAt(lag: number, { moods, changes }: Bars): Pair[] {
  const pairs: Pair[] = [];
  moods.forEach((mood, index) => {
    const change = changes[index + lag];
    if (mood !== null && change !== undefined) pairs.push([mood, change]);
  });
  return pairs;
}

function predicted(pairs: readonly Pair[]): Accuracy {
  const trial = newBacktest();
  for (const [mood, change] of pairs) tryThenLearn(trial, mood, change);
  return accuracyOf(trial);
}

function rowsOf(symbol: string, bars: Bars): Unjudged[] {
  return LAGS.map((lag) => {
    const pairs = pairsAt(lag, bars);
    const { r, low, high, p } = estimateOf(
      correlation(pairs, ([mood]) => mood, ([, change]) => change),
      pairs.length,
    );
    const estimate = { correlation: r, correlation_low: low, correlation_high: high, p_value: p };
    const rankP = rankPOf(pairs);
    return {
      symbol,
      lag,
      pairs: pairs.length,
      ...estimate,
      rankP,
      ...lag === 1 && predicted(pairs),
    };
  });
}

/** Correlates each bar's sentiment with the return `lag` bars later, so a positive lag is a lead. */
export function leadLag(signals: Stream<Signal>): Stream<LeadLag> {
  return signals
    .keyBy((signal) => signal.symbol)
    .process("lead and lag", {
      // Version 1 kept only sums. A batch run that has those starts over.
      version: 2,
      order: "event-time",
      state: (): Bars => ({ moods: [], changes: [] }),
      onRecord(signal, { state }): void {
        state.moods.push(signal.sentiment_score_avg);
        state.changes.push(signal.price_return);
      },
      onEnd: ({ key, state }) => rowsOf(key, state),
    })
    // How much one estimate shows depends on how many there are.
    .keyBy(() => 0)
    .process("evidence", {
      state: (): Unjudged[] => [],
      onRecord: (row, { state }) => void state.push(row),
      onEnd({ state: rows }): LeadLag[] {
        const evidence = evidenceOfAll(
          rows.map(({ pairs, p_value: p = null, rankP }) => ({ pairs: Number(pairs), p, rankP })),
        );
        return rows.map(({ rankP: _, ...row }, index) => ({ ...row, evidence: evidence[index]! }));
      },
    });
}
