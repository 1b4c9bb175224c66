import { correlation, count, fields, max, min, type Row, type Stream } from "@weir/flow";
import { estimateOf, evidenceOf } from "../common/estimate.ts";
import { isTelling } from "../sentiment/correlation.ts";
import type { Signal } from "../sentiment/signals.ts";
import { LAGS, type LEAD_LAG } from "../sentiment/tables.ts";
import { accuracyOf, type Backtest, newBacktest, tryThenLearn } from "./walk_forward.ts";

export type LeadLag = Row<typeof LEAD_LAG>;

type Pair = [mood: number, change: number];

const [moodOf, changeOf] = [(pair: Pair): number => pair[0], (pair: Pair): number => pair[1]];
const pairing = fields({
  pairs: count<Pair>(),
  r: correlation(moodOf, changeOf),
  lowestMood: min(moodOf),
  highestMood: max(moodOf),
  lowestChange: min(changeOf),
  highestChange: max(changeOf),
});

interface SymbolState {
  /** The newest first, as far back as the longest lag. */
  bars: { mood: number | null; change: number }[];
  /** The accumulator of each lag. */
  pairs: unknown[];
  trial: Backtest;
}

function addBar(
  { sentiment_score_avg: mood, price_return: change }: Signal,
  state: SymbolState,
): void {
  const { bars, pairs, trial } = state;
  if (bars.unshift({ mood, change }) > Math.max(...LAGS) + 1) bars.pop();
  LAGS.forEach((lag, index) => {
    const before = bars[Math.max(lag, 0)]?.mood ?? null, after = bars[Math.max(-lag, 0)]?.change;
    if (before === null || after === undefined) return;
    pairs[index] = pairing.add(pairs[index], [before, after], 0, 0);
    if (lag === 1) tryThenLearn(trial, before, after);
  });
}

function rowsOf(symbol: string, { pairs, trial }: SymbolState): Omit<LeadLag, "evidence">[] {
  return LAGS.map((lag, index) => {
    const found = pairing.result(pairs[index]);
    const ranges = [found.highestMood - found.lowestMood, found.highestChange - found.lowestChange];
    const { r, low, high, p } = estimateOf(
      isTelling(found.pairs, ranges) ? found.r : null,
      found.pairs,
    );
    const estimate = { correlation: r, correlation_low: low, correlation_high: high, p_value: p };
    return { symbol, lag, pairs: found.pairs, ...estimate, ...lag === 1 && accuracyOf(trial) };
  });
}

/** Correlates each bar's sentiment with the return `lag` bars later, so a positive lag is a lead. */
export function leadLag(signals: Stream<Signal>): Stream<LeadLag> {
  return signals
    .keyBy((signal) => signal.symbol)
    .process("lead and lag", {
      order: "event-time",
      state: (): SymbolState => ({
        bars: [],
        pairs: LAGS.map(() => pairing.create()),
        trial: newBacktest(),
      }),
      onRecord: (signal, { state }) => addBar(signal, state),
      onEnd: ({ key, state }) => rowsOf(key, state),
    })
    // How much one estimate shows depends on how many there are.
    .keyBy(() => 0)
    .process("evidence", {
      state: (): Omit<LeadLag, "evidence">[] => [],
      onRecord: (row, { state }) => void state.push(row),
      onEnd({ state: rows }): LeadLag[] {
        const estimates = rows.filter((row) => row.p_value !== null).length;
        return rows.map((row) => ({
          ...row,
          evidence: evidenceOf(row.p_value ?? null, estimates),
        }));
      },
    });
}
