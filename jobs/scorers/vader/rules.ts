/**
 * How a word's neighbours change its valence. Several rules have quirks, which are kept: the aim
 * is the score that vaderSentiment gives.
 *
 * @module
 */
import Queue from "tinyqueue";
import type { Tokens } from "./tokens.ts";
import { BOOST, learn, Trait, UNKNOWN, words } from "./words.ts";

const { traits, valences: lexicon, boosts } = words;
const { scored: SCORED, booster: BOOSTER, negation: NEGATION } = Trait;

const CAPITALS = 0.733;
const NEGATED = -0.74;
/** How much of a booster reaches a word one, two and three places on. */
const REACH = [NaN, 1, 0.95, 0.9];

const id = (word: string): number => learn(word);
const AT = id("at"), DOUBT = id("doubt"), KIND = id("kind"), LEAST = id("least");
const NEVER = id("never"), NO = id("no"), NOR = id("nor"), OF = id("of"), OR = id("or");
const SO = id("so"), THIS = id("this"), VERY = id("very"), WITHOUT = id("without");

/** Phrases by their first word's id: the rest of their words, and a value. */
type Phrases = ({ rest: number[]; value: number }[] | undefined)[];

function phrases(values: Record<string, number>): Phrases {
  const table: Phrases = Array.from(traits, () => undefined);
  for (const [phrase, value] of Object.entries(values)) {
    const parts = phrase.split(" "), [first, ...rest] = parts.map(id);
    // A text without this word, as most are, needn't be searched for phrases.
    learn(parts.reduce((a, b) => b.length > a.length ? b : a), Trait.phrase);
    (table[first!] ??= []).push({ rest, value });
  }
  return table;
}

const IDIOMS = phrases({
  "bad ass": 1.5,
  "beating heart": 3.1,
  "broken heart": -2.9,
  "bus stop": 0,
  "kiss of death": -1.5,
  "the bomb": 3,
  "the shit": 3,
  "to die for": 3,
  "yeah right": -2,
});
const HEDGES = phrases({ "just enough": -BOOST, "kind of": -BOOST, "sort of": -BOOST });

function wordAt({ ids, count }: Tokens, index: number): number {
  return index >= 0 && index < count ? ids[index]! : UNKNOWN;
}

function has(word: number, trait: number): boolean {
  return (traits[word]! & trait) !== 0;
}

/** The value of the phrase of `length` words that starts at `index`, if there is one. */
function phraseAt(
  table: Phrases,
  tokens: Tokens,
  index: number,
  length: number,
): number | undefined {
  return table[tokens.ids[index]!]?.find(({ rest }) =>
    rest.length === length - 1 && rest.every((word, i) => word === wordAt(tokens, index + 1 + i))
  )?.value;
}

/** What the word at `index` adds to its text's score. */
export function valenceAt(tokens: Tokens, index: number): number {
  const word = wordAt(tokens, index), next = wordAt(tokens, index + 1);
  if (!has(word, SCORED) || has(word, BOOSTER) || (word === KIND && next === OF)) {
    return 0;
  }
  const back1 = wordAt(tokens, index - 1), back2 = wordAt(tokens, index - 2);
  const back3 = wordAt(tokens, index - 3);
  let valence = lexicon[word]!;
  if (back1 === NO || back2 === NO || (back3 === NO && (back1 === OR || back1 === NOR))) {
    valence *= NEGATED;
  } else if (word === NO && has(next, SCORED)) {
    valence = 0;
  }
  valence += shouting(tokens, index, valence);
  for (let distance = 1; distance <= 3 && distance <= index; distance++) {
    const before = tokens.ids[index - distance]!;
    if (has(before, SCORED)) continue;
    if (has(before, BOOSTER)) {
      const boost = valence < 0 ? -boosts[before]! : boosts[before]!;
      valence += (boost + shouting(tokens, index - distance, valence)) * REACH[distance]!;
    }
    valence *= negation(distance, back1, back2, back3);
    if (distance === 3 && tokens.traits & Trait.phrase) {
      valence = withPhrases(tokens, index, valence);
    }
  }
  return back1 === LEAST && back2 !== AT && back2 !== VERY ? valence * NEGATED : valence;
}

function shouting(tokens: Tokens, index: number, valence: number): number {
  if (!tokens.isShouted(index)) return 0;
  return valence > 0 ? CAPITALS : -CAPITALS;
}

/** The factor due to the word at `distance`: "never so good" and "without doubt" don't negate. */
function negation(distance: number, back1: number, back2: number, back3: number): number {
  const pointed = back1 === SO || back1 === THIS;
  if (distance === 2) {
    if (back2 === NEVER && pointed) return 1.25;
    if (back2 === WITHOUT && back1 === DOUBT) return 1;
  } else if (distance === 3) {
    if (pointed || (back3 === NEVER && (back2 === SO || back2 === THIS))) return 1.25;
    if (back3 === WITHOUT && (back1 === DOUBT || back2 === DOUBT)) return 1;
  }
  return has(distance === 1 ? back1 : distance === 2 ? back2 : back3, NEGATION) ? NEGATED : 1;
}

function withPhrases(tokens: Tokens, index: number, valence: number): number {
  const idiom = phraseAt(IDIOMS, tokens, index, 3) ?? phraseAt(IDIOMS, tokens, index, 2) ??
    phraseAt(IDIOMS, tokens, index - 1, 2) ?? phraseAt(IDIOMS, tokens, index - 2, 3) ??
    phraseAt(IDIOMS, tokens, index - 2, 2) ?? phraseAt(IDIOMS, tokens, index - 3, 3) ??
    phraseAt(IDIOMS, tokens, index - 3, 2);
  return (idiom ?? valence) + (phraseAt(HEDGES, tokens, index - 3, 2) ?? 0) +
    (phraseAt(HEDGES, tokens, index - 2, 2) ?? 0);
}

/**
 * Weakens the valences before the first "but" and strengthens the rest. At each word's turn VADER
 * scales the first word that has its valence by then, which may be an earlier one. A heap for each
 * value finds that word without searching the text again.
 */
export function scaleAroundBut(valences: number[], but: number): void {
  const holders = new Map<number, Queue<number>>();
  const holdersOf = (valence: number): Queue<number> =>
    holders.getOrInsertComputed(valence, () => new Queue<number>());
  valences.forEach((valence, index) => {
    const same = holdersOf(valence);
    same.push(index);
    const first = same.pop()!;
    valences[first] = valence * (first < but ? 0.5 : 1.5);
    holdersOf(valences[first]).push(first);
  });
}
