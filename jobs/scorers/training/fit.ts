import { FEATURE_BITS, features, readFeatures, SUMMARY_FEATURES } from "../finance/features.ts";
import { STEPS, type Weights } from "../finance/model.ts";
import { type Case, regression } from "./regression.ts";

export const LABELS = ["bullish", "bearish", "neutral"] as const;

export interface Example {
  text: string;
  /** Its index in {@linkcode LABELS}. */
  label: number;
  /** Whether a person wrote it, as opposed to a news desk. */
  isPost: boolean;
}

/** There are few labelled posts, so their words are trusted much less than VADER and the slang. */
const PENALTIES = { usual: 0.01, postWord: 25, postSummary: 3, style: 1 };
/** How much of what was learned from all texts goes into the weights for posts. */
const SHARED = 0.2;
/** A class's share of the loss grows with its size to this power. */
const CLASS_POWER = 0.3;

/** Trains the weights for news, those for posts, and those that tell the two apart. */
export function fit(examples: readonly Example[]): Weights {
  const read = examples.map((each) => ({
    ...each,
    features: features.slice(0, readFeatures(each.text)),
  }));
  const summary = new Set(read.flatMap((each) => [...each.features.slice(-SUMMARY_FEATURES)]));
  const all = regression(casesOf(read, (each) => each.label), 3, () => PENALTIES.usual);
  const posts = regression(
    casesOf(read.filter((each) => each.isPost), (each) => each.label),
    3,
    (feature) => summary.has(feature) ? PENALTIES.postSummary : PENALTIES.postWord,
  );
  const style = regression(casesOf(read, (each) => each.isPost ? 0 : 1), 2, () => PENALTIES.style);
  const weights = new Int8Array(STEPS.length << FEATURE_BITS);
  for (let feature = 0; feature < 1 << FEATURE_BITS; feature++) {
    const news = [all(feature, 0), all(feature, 1)];
    [
      ...news,
      ...news.map((odds, label) => SHARED * odds + posts(feature, label)),
      style(feature, 0),
    ]
      .forEach((odds, i) => {
        const steps = Math.round(odds / STEPS[i]!);
        weights[STEPS.length * feature + i] = Math.max(-127, Math.min(127, steps));
      });
  }
  return weights;
}

/** Rare classes count for more, since each counts alike in the result. */
function casesOf<T extends Pick<Case, "features">>(
  all: T[],
  answerOf: (each: T) => number,
): Case[] {
  const classes = Map.groupBy(all, answerOf);
  return all.map((each) => {
    const answer = answerOf(each), rarity = all.length / classes.size / classes.get(answer)!.length;
    return { features: each.features, answer, importance: rarity ** (1 - CLASS_POWER) };
  });
}
