/**
 * What is known of a word before any training: its kinds of slang, and its valence in VADER's list.
 *
 * @module
 */
import valences from "vader-sentiment/vader_lexicon.txt" with { type: "text" };
import { EMOJI } from "./emoji.ts";
import { FEATURE_BITS, hashOf, pair, slotOf } from "./hash.ts";
import { SLANG } from "./slang.ts";

/** An entry has these bits, and above them its valence in tenths. */
export const Kind = {
  bullish: 1,
  bearish: 2,
  rising: 4,
  falling: 8,
  burdens: 16,
  negations: 32,
  personal: 64,
  plain: 128,
  endsPhrase: 256,
} as const;
export const KIND_BITS = 9;

const PLACE_BITS = 15;
/** Hashes and entries in turn. A collision moves on a place. */
const table = new Int32Array(2 << PLACE_BITS);

let isLoaded = false;

function placeOf(hash: number): number {
  let place = 2 * (slotOf(hash) >>> (FEATURE_BITS - PLACE_BITS));
  while (table[place] !== hash && table[place + 1] !== 0) place = (place + 2) & (table.length - 1);
  return place;
}

/** The entry of a word, an emoji or a pair of words, or 0. */
export function entryOf(hash: number): number {
  return table[placeOf(hash) + 1]!;
}

function add(hash: number, bits: number): void {
  const place = placeOf(hash);
  table[place] = hash;
  table[place + 1]! |= bits;
}

/** Fills the table. A job with another scorer needn't spend its start on that. */
export function loadLexicon(): void {
  if (isLoaded) return;
  isLoaded = true;
  for (const [name, list] of Object.entries(SLANG)) {
    for (const words of list.split(/\s+/)) {
      const hashes = words.split("_").map(hashOf);
      add(hashes.reduce((first, second) => pair(first, second)), Kind[name as keyof typeof SLANG]);
      if (hashes.length > 1) add(hashes[1]!, Kind.endsPhrase);
    }
  }
  for (const [, word, valence] of valences.matchAll(/^([a-z']{2,})\t([^\t]+)/gm)) {
    const hash = hashOf(word!);
    // Other plain words still hint at a post's tone, but "shares" is in too many texts that have none.
    if (word === "shares" || entryOf(hash) >> KIND_BITS !== 0) continue;
    add(hash, Math.round(10 * Number(valence)) << KIND_BITS);
  }
  for (const each of EMOJI.glad.split(/\s+/)) add(hashOf(each), Kind.bullish);
  for (const each of EMOJI.sad.split(/\s+/)) add(hashOf(each), Kind.bearish);
}
