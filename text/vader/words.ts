/**
 * Every word that the scorer knows, in a hash table that is probed without making a string.
 *
 * @module
 */
import lexiconText from "vader-sentiment/vader_lexicon.txt" with { type: "text" };

/** What a word is to the rules, as bits. */
export const Trait = { scored: 1, booster: 2, negation: 4, but: 8 } as const;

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

/** Room for the lexicon's 7,500 words, and a table sparse enough that most misses take one probe. */
const CAPACITY = 8192;
const SLOT_BITS = 16;

/** Adds one lower-case character to a word's hash. */
export function mix(hash: number, code: number): number {
  return (Math.imul(hash, 31) + code) | 0;
}

function slotOf(hash: number): number {
  return Math.imul(hash, 0x9e3779b1) >>> (32 - SLOT_BITS);
}

class Words {
  /** Each of these is by id. */
  readonly traits: Uint8Array = new Uint8Array(CAPACITY);
  readonly valences: Float64Array = new Float64Array(CAPACITY);
  readonly boosts: Float64Array = new Float64Array(CAPACITY);
  readonly #hashes = new Int32Array(CAPACITY);
  readonly #spellings: string[] = ["", ""];
  readonly #slots = new Uint16Array(1 << SLOT_BITS);

  /** A word's id. A new word gets a new one. */
  idOf(word: string): number {
    let hash = 0;
    for (let i = 0; i < word.length; i++) hash = mix(hash, word.charCodeAt(i));
    let slot = slotOf(hash);
    for (; this.#slots[slot] !== UNKNOWN; slot = (slot + 1) % this.#slots.length) {
      if (this.#spellings[this.#slots[slot]!] === word) return this.#slots[slot]!;
    }
    const id = this.#slots[slot] = this.#spellings.push(word) - 1;
    this.#hashes[id] = hash;
    if (word.includes("n't")) this.traits[id] = Trait.negation;
    return id;
  }

  /** The id of the word from `start` to `end`. The low byte of `lower` gives lower-case codes. */
  find(text: string, start: number, end: number, hash: number, lower: Uint16Array): number {
    const slots = this.#slots;
    for (let slot = slotOf(hash);; slot = (slot + 1) & ((1 << SLOT_BITS) - 1)) {
      const id = slots[slot]!;
      if (id === UNKNOWN) return UNKNOWN;
      if (this.#hashes[id] !== hash) continue;
      const word = this.#spellings[id]!;
      if (word.length !== end - start) continue;
      let at = start;
      while (at < end && (lower[text.charCodeAt(at)]! & 0xff) === word.charCodeAt(at - start)) at++;
      if (at === end) return id;
    }
  }
}

export const words: Words = new Words();

function learn(word: string, trait: number): number {
  const id = words.idOf(word);
  words.traits[id]! |= trait;
  return id;
}

for (const [, word, valence] of lexiconText.matchAll(/^([^\t\n]+)\t([^\t]+)/gm)) {
  words.valences[learn(word!, Trait.scored)] = Number(valence);
}
for (const [word, valence] of Object.entries(REVISED_VALENCES)) {
  words.valences[learn(word, Trait.scored)] = valence;
}
for (const word of INTENSIFIERS.split(/\s+/)) words.boosts[learn(word, Trait.booster)] = BOOST;
for (const word of DAMPENERS.split(/\s+/)) words.boosts[learn(word, Trait.booster)] = -BOOST;
for (const word of NEGATIONS.split(/\s+/)) learn(word, Trait.negation);
learn("but", Trait.but);
words.traits[UNKNOWN_NEGATION] = Trait.negation;
