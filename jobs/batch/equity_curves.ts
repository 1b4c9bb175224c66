/**
 * The backtest as the dashboard shows it: each symbol's curve and totals, and the portfolio's.
 *
 * @module
 */
import type { Row, Stream } from "@weir/flow";
import { type BATCH_SERVING, PORTFOLIO } from "../sentiment/serving.ts";
import { type BacktestRow, meanOf, type Outcome, portfolioOf } from "./backtest.ts";

type CurveRow = Row<typeof BATCH_SERVING["curves"]["columns"]>;
type Total = Row<typeof BATCH_SERVING["totals"]["columns"]>;

/** A chart has no use for more. */
const MOST_POINTS = 400;

interface Point {
  bar_time: number;
  rule_return: number;
  hold_return: number;
  shuffled_return: number;
}

/** The last bar of each interval of `width`. Widths are powers of two, so their intervals nest. */
interface Curve {
  width: number;
  points: Point[];
}

interface History extends Curve {
  bars: number;
  last: BacktestRow | null;
}

function thinned<P extends Pick<Point, "bar_time">>(points: readonly P[], width: number): P[] {
  const intervalOf = (point: P | undefined): number => Math.floor((point?.bar_time ?? NaN) / width);
  return points.filter((point, index) => intervalOf(point) !== intervalOf(points[index + 1]));
}

function addPoint(curve: Curve, point: Point): void {
  curve.points.push(...thinned([...curve.points.splice(-1), point], curve.width));
  while (curve.points.length > MOST_POINTS) curve.points = thinned(curve.points, curve.width *= 2);
}

/** At the end of an interval of the widest curve, each symbol's worth is known exactly. */
function portfolioCurve(curves: readonly Curve[]): Point[] {
  const width = curves.reduce((widest, curve) => Math.max(widest, curve.width), 1);
  const times = new Set(curves.flatMap(({ points }) => points.map((point) => point.bar_time)));
  const ends = thinned([...times].sort((a, b) => a - b).map((bar_time) => ({ bar_time })), width);
  const portfolio: Curve = { width, points: [] }, reached = curves.map(() => -1);
  for (const { bar_time } of ends) {
    const standing = curves.map(({ points }, index) => {
      while ((points[reached[index]! + 1]?.bar_time ?? Infinity) <= bar_time) reached[index]!++;
      return points[reached[index]!];
    });
    const mean = (field: keyof Point): number => meanOf(standing.map((each) => each?.[field] ?? 0));
    addPoint(portfolio, {
      bar_time,
      rule_return: mean("rule_return"),
      hold_return: mean("hold_return"),
      shuffled_return: mean("shuffled_return"),
    });
  }
  return portfolio.points;
}

function historiesOf(rows: Stream<BacktestRow>): Stream<History> {
  return rows.keyBy((row) => row.symbol).process("backtest/curves", {
    order: "event-time",
    state: (): History => ({ width: 1, points: [], bars: 0, last: null }),
    onRecord(row, { state }): void {
      const { bar_time, rule_return, hold_return, shuffled_return } = state.last = row;
      state.bars++;
      addPoint(state, { bar_time: Number(bar_time), rule_return, hold_return, shuffled_return });
    },
    onEnd: ({ state }): History[] => [structuredClone(state)],
  });
}

export function equityCurves(
  rows: Stream<BacktestRow>,
  outcomes: Stream<Outcome>,
  cost_bps: number,
): { curves: Stream<CurveRow>; totals: Stream<Total> } {
  type Result = { points: Point[]; total: Total };
  const histories = historiesOf(rows);
  const symbols = histories.map(({ points, bars, last }): Result => ({
    points,
    total: { ...last!, scope: "symbol", bars, cost_bps },
  }));
  const portfolio = histories.union<History | Outcome>(outcomes).keyBy(() => 0)
    .process("backtest/portfolio", {
      state: (): (History | Outcome)[] => [],
      onRecord: (part, { state }) => void state.push(part),
      onEnd({ state }): Result[] {
        // Workers hand them over in any order, which would show in the rounding.
        const all = state.filter((part) => "points" in part)
          .sort((a, b) => a.last!.symbol < b.last!.symbol ? -1 : 1);
        const total = {
          scope: PORTFOLIO,
          symbol: PORTFOLIO,
          bars: all.reduce((sum, { bars }) => sum + bars, 0),
          trades: all.reduce((sum, { last }) => sum + Number(last!.trades), 0),
          cost_bps,
          ...portfolioOf(state.filter((part) => "shuffles" in part)),
        };
        return [{ points: portfolioCurve(all), total }];
      },
    });
  const results = symbols.union(portfolio);
  return {
    curves: results.flatMap(({ points, total: { symbol } }) =>
      points.map((point) => ({ symbol, ...point }))
    ),
    totals: results.map(({ total }) => total),
  };
}
