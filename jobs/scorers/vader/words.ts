/**
 * Every word that the scorer knows.
 *
 * @module
 */
import lexiconText from "vader-sentiment/vader_lexicon.txt" with { type: "text" };
import { CAPACITY, idOf } from "./word_table.ts";

/** What a word is to the rules, as bits. */
export const Trait = { scored: 1, booster: 2, negation: 4, but: 8, phrase: 16 } as const;

/** The ids of all unknown words, with and without an `n't` in them. */
export const UNKNOWN = 0;
export const UNKNOWN_NEGATION = 1;

/** Where the package's lexicon differs from that of vaderSentiment 3.3.2. */
const REVISED_VALENCES = { heart: 3.2, hearts: 3.3, flawed: -2.1, badass: 1.4 };

export const BOOST = 0.293;

const INTENSIFIERS = `absolutely amazingly awfully completely considerable considerably decidedly
  deeply effing enormous enormously entirely especially exceptional exceptionally extreme extremely
  fabulously flippin flipping frackin fracking frickin fricking friggin frigging fuckin fucking
  fuggin fugging fully greatly hella highly hugely incredible incredibly intensely major majorly
  more most particularly purely quite really remarkably so substantially thoroughly total totally
  tremendous tremendously uber unbelievably unusually utter utterly very`;

const DAMPENERS = `almost barely hardly kind-of kinda kindof less little marginal marginally
  occasional occasionally partly scarce scarcely slight slightly somewhat sort-of sorta sortof`;

/** Any word with `n't` in it negates too. */
const NEGATIONS = `aint arent cannot cant couldnt darent despite didnt doesnt dont hadnt hasnt
  havent isnt mightnt mustnt neednt neither never none nope nor not nothing nowhere oughtnt rarely
  seldom shant shouldnt uh-uh uhuh wasnt werent without wont wouldnt`;

/** Each of these is by id. */
export const words: { traits: Uint8Array; valences: Float64Array; boosts: Float64Array } = {
  traits: new Uint8Array(CAPACITY),
  valences: new Float64Array(CAPACITY),
  boosts: new Float64Array(CAPACITY),
};

/** Gives a word a trait, and returns its id. */
export function learn(word: string, trait = 0): number {
  const id = idOf(word);
  words.traits[id]! |= trait | (word.includes("n't") ? Trait.negation : 0);
  return id;
}

for (const [, word, valence] of lexiconText.matchAll(/^([^\t\n]+)\t([^\t]+)/gm)) {
  // VADER looks words up in lower case, so it never finds the entries that have capitals.
  if (/^[!-@[-~]+$/.test(word!)) words.valences[learn(word!, Trait.scored)] = Number(valence);
}
for (const [word, valence] of Object.entries(REVISED_VALENCES)) {
  words.valences[learn(word, Trait.scored)] = valence;
}
for (const word of INTENSIFIERS.split(/\s+/)) words.boosts[learn(word, Trait.booster)] = BOOST;
for (const word of DAMPENERS.split(/\s+/)) words.boosts[learn(word, Trait.booster)] = -BOOST;
for (const word of NEGATIONS.split(/\s+/)) learn(word, Trait.negation);
learn("but", Trait.but);
words.traits[UNKNOWN_NEGATION] = Trait.negation;
