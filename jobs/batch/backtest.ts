/**
 * Trades each symbol on its sentiment, beside holding it throughout and trading on shuffled signals.
 * A row depends only on its symbol's bars up to its own.
 *
 * @module
 */
import type { Row, Stream } from "@weir/flow";
import { leaningOf } from "../common/scorer.ts";
import type { Signal } from "../sentiment/signals.ts";
import type { BATCH_TABLES } from "../sentiment/tables.ts";

export type BacktestRow = Row<typeof BATCH_TABLES["gold/backtest"]["columns"]>;

export const SHUFFLES = 200;
/** A shuffle replays this many bars in a row, so that it trades about as often as the rule. */
const STRETCH = 20;

/** What a stake of 1 has become. */
interface Worth {
  rule: number;
  hold: number;
  shuffles: number[];
}

/** A symbol's worth after its last bar. */
export interface Outcome extends Worth {
  symbol: string;
}

type Returns = Pick<
  BacktestRow,
  "rule_return" | "hold_return" | "shuffled_return" | "shuffled_as_good"
>;

interface Book {
  close: number | null;
  /** The rule's position after each bar so far: 1 or 0. */
  positions: number[];
  trades: number;
  worth: Worth;
}

/** A number from 0 up to 1 that looks random, and that the two integers settle. */
function drawn(a: number, b: number): number {
  let bits = Math.imul(a + 1, 0x9e3779b1) ^ Math.imul(b + 1, 0x7feb352d);
  for (let round = 0; round < 3; round++) bits = Math.imul(bits ^ bits >>> 15, 0x2c1b3c6d);
  return ((bits ^ bits >>> 15) >>> 0) / 2 ** 32;
}

/**
 * A shuffle takes the position that the rule took some bars earlier, since shuffling the whole span
 * would bring in later signals. All symbols get the same delays: their signals move together, and
 * separate draws would make chance look steadier than it is.
 */
function shuffledPosition(positions: readonly number[], shuffle: number, bar: number): number {
  if (bar < 1) return 0;
  // Early stretches are short, as there is little to draw from.
  const start = bar < STRETCH ? 2 ** (31 - Math.clz32(bar)) : bar - bar % STRETCH;
  return positions[bar - 1 - Math.floor(drawn(shuffle, start) * start)]!;
}

function addBar(
  book: Book,
  { close_price: close, sentiment_score_avg }: Signal,
  cost: number,
): void {
  const { positions, worth } = book, bar = positions.length;
  // `price_return` may be net of a benchmark, which is not what a holder earns.
  const growth = close / (book.close ?? close);
  const factor = (before: number, after: number): number =>
    (before ? growth : 1) * (before === after ? 1 : 1 - cost);
  const before = positions.at(-1) ?? 0, after = leaningOf(sentiment_score_avg ?? 0) > 0 ? 1 : 0;
  book.close = close;
  book.trades += Math.abs(after - before);
  positions.push(after);
  worth.rule *= factor(before, after);
  worth.hold *= factor(bar > 0 ? 1 : 0, 1);
  for (let shuffle = 0; shuffle < SHUFFLES; shuffle++) {
    worth.shuffles[shuffle]! *= factor(
      shuffledPosition(positions, shuffle, bar - 1),
      shuffledPosition(positions, shuffle, bar),
    );
  }
}

export function meanOf(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

function returnsOf({ rule, hold, shuffles }: Worth): Returns {
  return {
    rule_return: rule - 1,
    hold_return: hold - 1,
    shuffled_return: meanOf(shuffles) - 1,
    shuffled_as_good: shuffles.filter((worth) => worth >= rule).length / shuffles.length,
  };
}

/** The returns of the same stake in each symbol. */
export function portfolioOf(outcomes: readonly Outcome[]): Returns {
  // Workers hand them over in any order, which would show in the rounding.
  const sorted = outcomes.toSorted((a, b) => a.symbol < b.symbol ? -1 : 1);
  const mean = (of: (outcome: Outcome) => number): number => meanOf(sorted.map(of));
  return returnsOf({
    rule: mean(({ rule }) => rule),
    hold: mean(({ hold }) => hold),
    shuffles: Array.from({ length: SHUFFLES }, (_, n) => mean(({ shuffles }) => shuffles[n]!)),
  });
}

/** The rule holds a symbol from the close of a bullish bar to the next close, and else holds cash. */
export function backtest(
  signals: Stream<Signal>,
  costBps: number,
): { rows: Stream<BacktestRow>; outcomes: Stream<Outcome> } {
  type Result = { row?: BacktestRow; outcome?: Outcome };
  const results = signals
    .keyBy((signal) => signal.symbol)
    .process("backtest", {
      order: "event-time",
      state: (): Book => ({
        close: null,
        positions: [],
        trades: 0,
        worth: { rule: 1, hold: 1, shuffles: new Array<number>(SHUFFLES).fill(1) },
      }),
      onRecord(signal, { state }): Result[] {
        addBar(state, signal, costBps / 10_000);
        const { symbol, bar_time } = signal, { positions, trades, worth } = state;
        const position = positions.at(-1)!;
        return [{ row: { symbol, bar_time, position, trades, ...returnsOf(worth) } }];
      },
      onEnd: ({ key: symbol, state }): Result[] => [{
        outcome: { symbol, ...structuredClone(state.worth) },
      }],
    });
  return {
    rows: results.flatMap(({ row }) => row ? [row] : []),
    outcomes: results.flatMap(({ outcome }) => outcome ? [outcome] : []),
  };
}
