import { scoreWith } from "../finance/model.ts";
import { fixedRandom } from "../random.ts";
import { type Example, LABELS, openingOf } from "./examples.ts";
import { fit } from "./fit.ts";

const FOLDS = 10, RESAMPLES = 200;

function labelOf(score: number): number {
  return score >= 0.05 ? 0 : score <= -0.05 ? 1 : 2;
}

/** The mean over the classes of the F1 score, when each example's score is taken for its label. */
export function macroF1(examples: readonly Example[], scores: readonly number[]): number {
  const guesses = scores.map(labelOf);
  return LABELS.reduce((sum, _, label) => {
    const guessed = guesses.filter((guess) => guess === label).length;
    const real = examples.map((each, i) => each.label === label && guesses[i]).filter((guess) =>
      guess !== false
    );
    return sum + 2 * real.filter((guess) => guess === label).length / (guessed + real.length);
  }, 0) / LABELS.length;
}

/** How far macro-F1 varies between samples of this size: its standard error, by the bootstrap. */
export function standardError(examples: readonly Example[], scores: readonly number[]): number {
  const random = fixedRandom(), whole = macroF1(examples, scores);
  let squares = 0;
  for (let round = 0; round < RESAMPLES; round++) {
    const drawn = examples.map(() => Math.floor(random() * examples.length));
    squares += (macroF1(drawn.map((i) => examples[i]!), drawn.map((i) => scores[i]!)) - whole) ** 2;
  }
  return Math.sqrt(squares / RESAMPLES);
}

/** Retweets and reposts start with the same words. They share a fold, or one would give the other away. */
function foldOf(text: string, seed: number): number {
  return Math.floor(
    (Math.imul(openingOf(text) ^ seed, 0x9e3779b1) >>> 0) / 2 ** 32 * FOLDS,
  );
}

/** Each example's score from a model that was trained on the others, and on the extra posts. */
export function heldOutScores(
  examples: readonly Example[],
  extra: readonly Example[],
  seed: number,
): number[] {
  const folds = examples.map(({ text }) => foldOf(text, Math.imul(seed, 0x2c1b3c6d)));
  const models = Array.from(
    { length: FOLDS },
    (_, fold) => fit([...examples.filter((_, i) => folds[i] !== fold), ...extra]),
  );
  return examples.map(({ text }, i) => scoreWith(models[folds[i]!]!, text));
}
