/**
 * Predicts each bar's direction from the sentiment of the bar before it, by a straight line through
 * all earlier pairs. No prediction has seen its own answer.
 *
 * @module
 */
import { Z_95 } from "../common/estimate.ts";

/** The pairs to learn from before the first prediction. */
const WARM_UP = 20;

export interface Backtest {
  pairs: number;
  meanMood: number;
  meanChange: number;
  /** Sums of products of the distances from those means. */
  moodSquares: number;
  products: number;
  /** How many more of the returns were rises than falls. */
  balance: number;
  predictions: number;
  right: number;
  /** By guessing the direction that has been more common. */
  rightByMajority: number;
}

export function newBacktest(): Backtest {
  return {
    pairs: 0,
    meanMood: 0,
    meanChange: 0,
    moodSquares: 0,
    products: 0,
    balance: 0,
    predictions: 0,
    right: 0,
    rightByMajority: 0,
  };
}

export function tryThenLearn(backtest: Backtest, mood: number, change: number): void {
  const distance = mood - backtest.meanMood;
  // An unchanged price has no direction.
  if (backtest.pairs >= WARM_UP && change !== 0) {
    // A mood that has varied only by rounding says nothing.
    const slope = backtest.moodSquares > 1e-20 ? backtest.products / backtest.moodSquares : 0;
    const expected = backtest.meanChange + slope * distance, rose = change > 0;
    backtest.predictions++;
    if (rose === expected >= 0) backtest.right++;
    if (rose === backtest.balance >= 0) backtest.rightByMajority++;
  }
  backtest.pairs++;
  backtest.meanMood += distance / backtest.pairs;
  backtest.meanChange += (change - backtest.meanChange) / backtest.pairs;
  backtest.moodSquares += distance * (mood - backtest.meanMood);
  backtest.products += distance * (change - backtest.meanChange);
  backtest.balance += Math.sign(change);
}

export interface Accuracy {
  predictions: number;
  accuracy?: number;
  accuracy_low?: number;
  accuracy_high?: number;
  baseline_accuracy?: number;
}

/** The share of right predictions, with Wilson's 95% interval. */
export function accuracyOf({ predictions, right, rightByMajority }: Backtest): Accuracy {
  if (predictions === 0) return { predictions };
  const accuracy = right / predictions, square = Z_95 ** 2, total = predictions + square;
  const middle = (right + square / 2) / total;
  const reach = Z_95 * Math.sqrt(right * (1 - accuracy) + square / 4) / total;
  return {
    predictions,
    accuracy,
    accuracy_low: Math.max(0, middle - reach),
    accuracy_high: Math.min(1, middle + reach),
    baseline_accuracy: rightByMajority / predictions,
  };
}
