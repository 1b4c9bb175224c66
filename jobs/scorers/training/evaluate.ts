import { crc32 } from "node:zlib";
import { scoreWith } from "../finance/model.ts";
import { type Example, fit, LABELS } from "./fit.ts";

const FOLDS = 10;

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

/** Retweets and reposts start with the same words. They share a fold, or one would give the other away. */
function foldOf(text: string, seed: number): number {
  const words = text.toLowerCase().replace(/^rt |https?:\S+|[@$]\w+/g, "").match(/[a-z]+/g) ?? [];
  return Math.floor(
    (Math.imul(crc32(words.slice(0, 8).join(" ")) ^ seed, 0x9e3779b1) >>> 0) / 2 ** 32 * FOLDS,
  );
}

/** Each example's score from a model that was trained without it. */
export function heldOutScores(examples: readonly Example[], seed: number): number[] {
  const folds = examples.map(({ text }) => foldOf(text, Math.imul(seed, 0x2c1b3c6d)));
  const models = Array.from(
    { length: FOLDS },
    (_, fold) => fit(examples.filter((_, i) => folds[i] !== fold)),
  );
  return examples.map(({ text }, i) => scoreWith(models[folds[i]!]!, text));
}
