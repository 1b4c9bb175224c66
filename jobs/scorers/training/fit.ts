import { amounts, EMOJI_FEATURES, features, readFeatures } from "../finance/features.ts";
import { FEATURE_BITS } from "../finance/hash.ts";
import { STEPS, type Weights } from "../finance/model.ts";
import type { Example } from "./examples.ts";
import { type Case, type Model, regression, type Settings } from "./regression.ts";

type Read = Example & Pick<Case, "features" | "amounts">;

/** A class's share of the loss grows with its size to the power `classPower`. */
type Stage = Settings & { classPower: number };

const NEWS: Stage = { penalty: 0.01, rate: 0.1, epochs: 12, classPower: 0.3 };
const STYLE: Stage = { penalty: 1, rate: 0.1, epochs: 8, classPower: 0.3 };
/** There are few labelled posts, so their words are trusted much less than the lexicon. */
const MODEL_LABELLED: Stage = { penalty: 10, rate: 0.03, epochs: 20, classPower: 0 };
const POSTS: Stage = { ...MODEL_LABELLED, penalty: 25 };
/** How much of its weights a stage hands on: news to model-labelled posts, and those to the rest. */
const FROM_NEWS = 0.2, FROM_MODEL_LABELLED = 0.6;
/** Log-odds added in favour of a post, since to take one for news costs more than the reverse. */
const POST_ODDS = 2;
/** Log-odds added against neutral in a post, since what is mixed in from news pulls towards it. */
const LEANING_ODDS = 0.2;
/** Log-odds added to an emoji's own class. Too few texts have one to teach that it is enough alone. */
const EMOJI_ODDS = 0.7;

/** Trains the weights for news, those for posts, and those that tell the two apart. */
export function fit(examples: readonly Example[]): Weights {
  const read = examples.map((each) => ({
    ...each,
    features: features.slice(0, readFeatures(each.text)),
    amounts: amounts.slice(),
  }));
  const from = (source: Example["source"]): Read[] =>
    read.filter((each) => each.source === source && each.label >= 0);
  const news = regression(casesOf(from("news"), NEWS), 3, NEWS);
  const guessed = refined(news, FROM_NEWS, from("extra"), MODEL_LABELLED);
  const posts = refined(guessed, FROM_MODEL_LABELLED, from("posts"), POSTS);
  const styled = read.map((each) => ({ ...each, label: Number(each.source === "news") }));
  const style = regression(casesOf(styled, STYLE), 2, STYLE);
  const weights = new Int8Array(STEPS.length << FEATURE_BITS);
  for (let feature = 0; feature < 1 << FEATURE_BITS; feature++) {
    const added = additionsTo(feature);
    [news(feature, 0), news(feature, 1), posts(feature, 0), posts(feature, 1), style(feature, 0)]
      .forEach((odds, i) => {
        const steps = Math.round((odds + (added[i] ?? 0)) / STEPS[i]!);
        weights[STEPS.length * feature + i] = Math.max(-127, Math.min(127, steps));
      });
  }
  return weights;
}

/** What is added to a feature's five weights after they are learned. */
function additionsTo(feature: number): number[] {
  if (feature === EMOJI_FEATURES[0]) return [EMOJI_ODDS, 0, EMOJI_ODDS, 0, POST_ODDS];
  if (feature === EMOJI_FEATURES[1]) return [0, EMOJI_ODDS, 0, EMOJI_ODDS, POST_ODDS];
  if (feature !== features[0]) return [];
  // Every text has the first feature, and the same amount of it.
  return [0, 0, LEANING_ODDS, LEANING_ODDS, POST_ODDS].map((odds) => odds / amounts[0]!);
}

/** Starts from a share of an earlier model, and learns what the examples add to it. */
function refined(earlier: Model, share: number, examples: Read[], stage: Stage): Model {
  const cases = casesOf(examples, stage).map((each) => ({
    ...each,
    start: [0, 1].map((answer) =>
      each.features.reduce(
        (sum, feature, i) => sum + share * (each.amounts[i] ?? 1) * earlier(feature, answer),
        0,
      )
    ),
  }));
  const added = regression(cases, 3, stage);
  return (feature, answer) => share * earlier(feature, answer) + added(feature, answer);
}

/** Rare classes count for more, since each counts alike in the result. */
function casesOf(examples: Read[], { classPower }: Stage): Case[] {
  const classes = Map.groupBy(examples, (each) => each.label);
  return examples.map(({ features, amounts, label }) => {
    const rarity = examples.length / classes.size / classes.get(label)!.length;
    return { features, amounts, answer: label, importance: rarity ** (1 - classPower) };
  });
}
