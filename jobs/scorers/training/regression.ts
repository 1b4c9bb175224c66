import { FEATURE_BITS } from "../finance/hash.ts";
import { fixedRandom } from "../random.ts";

export interface Case {
  features: Int32Array;
  /** How many times each of the first features counts. */
  amounts: Float64Array;
  /** The index of its class. */
  answer: number;
  /** Its share of the loss. */
  importance: number;
  /** The log-odds of each class that the weights add to. */
  start?: number[];
}

/** What a feature adds to the log-odds of a class over the last one. */
export type Model = (feature: number, answer: number) => number;

export interface Settings {
  /** Of the L2 kind. */
  penalty: number;
  rate: number;
  epochs: number;
}

/** A feature of fewer texts gets no weight, so the model holds nothing of any one text. */
const LEAST_TEXTS = 2;

/** Multinomial logistic regression by AdaGrad. The same cases always give the same. */
export function regression(
  cases: readonly Case[],
  classes: number,
  { penalty, rate, epochs }: Settings,
): Model {
  const size = 1 << FEATURE_BITS, random = fixedRandom();
  const texts = new Uint32Array(size), uses = new Uint32Array(size);
  for (const { features } of cases) {
    for (const feature of new Set(features)) texts[feature]!++;
    for (const feature of features) uses[feature]!++;
  }
  const rows = cases.map(({ features }) => features.filter((each) => texts[each]! >= LEAST_TEXTS));
  const weights = new Float64Array(classes * size), squares = weights.slice().fill(1);
  const odds = new Float64Array(classes);
  for (let epoch = 0; epoch < epochs; epoch++) {
    const order = rows.map((_, index) => ({ index, place: random() }));
    for (const { index } of order.sort((a, b) => a.place - b.place)) {
      const row = rows[index]!, { amounts, answer, importance, start } = cases[index]!;
      let total = 0;
      for (let each = 0; each < classes; each++) {
        let sum = start?.[each] ?? 0;
        for (let i = 0; i < row.length; i++) {
          sum += (i < amounts.length ? amounts[i]! : 1) * weights[classes * row[i]! + each]!;
        }
        total += odds[each] = Math.exp(sum);
      }
      for (let each = 0; each < classes; each++) {
        const error = importance * (odds[each]! / total - Number(each === answer));
        for (let i = 0; i < row.length; i++) {
          const at = classes * row[i]! + each, amount = i < amounts.length ? amounts[i]! : 1;
          const slope = error * amount + penalty / uses[row[i]!]! * weights[at]!;
          // A large amount takes small steps, or it would shake the whole sum.
          const step = i < amounts.length ? rate / 4 : rate;
          weights[at]! -= step * slope / Math.sqrt(squares[at]! += slope * slope);
        }
      }
    }
  }
  return (feature, answer) =>
    weights[classes * feature + answer]! - weights[classes * feature + classes - 1]!;
}
