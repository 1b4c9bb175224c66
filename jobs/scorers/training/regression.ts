import { FEATURE_BITS } from "../finance/features.ts";
import { fixedRandom } from "../random.ts";

export interface Case {
  features: Int32Array;
  /** The index of its class. */
  answer: number;
  /** Its share of the loss. */
  importance: number;
}

const EPOCHS = 12, RATE = 0.1;
/** A feature of fewer texts gets no weight, so the model holds nothing of any one text. */
const LEAST_TEXTS = 2;

/**
 * Multinomial logistic regression by AdaGrad, with an L2 penalty for each feature. It gives what a
 * feature adds to the log-odds of a class over the last one. The same cases always give the same.
 */
export function regression(
  cases: readonly Case[],
  classes: number,
  penaltyOf: (feature: number) => number,
): (feature: number, answer: number) => number {
  const size = 1 << FEATURE_BITS, texts = new Uint32Array(size), random = fixedRandom();
  for (const { features } of cases) for (const feature of new Set(features)) texts[feature]!++;
  const rows = cases.map(({ features }) => features.filter((each) => texts[each]! >= LEAST_TEXTS));
  const decays = Float64Array.from(texts, (count, feature) => penaltyOf(feature) / count);
  const weights = new Float64Array(classes * size), squares = weights.map(() => 1);
  for (let epoch = 0; epoch < EPOCHS; epoch++) {
    const order = rows.map((_, index) => ({ index, place: random() }));
    for (const { index } of order.sort((a, b) => a.place - b.place)) {
      const row = rows[index]!, { answer, importance } = cases[index]!;
      const odds = Array.from(
        { length: classes },
        (_, each) => Math.exp(row.reduce((sum, one) => sum + weights[classes * one + each]!, 0)),
      );
      const total = odds.reduce((a, b) => a + b);
      odds.forEach((odd, each) => {
        const error = importance * (odd / total - Number(each === answer));
        for (const feature of row) {
          const at = classes * feature + each, slope = error + decays[feature]! * weights[at]!;
          weights[at]! -= RATE * slope / Math.sqrt(squares[at]! += slope * slope);
        }
      });
    }
  }
  return (feature, answer) =>
    weights[classes * feature + answer]! - weights[classes * feature + classes - 1]!;
}
