import { vader } from "../vader/mod.ts";
import { SLANG } from "./slang.ts";

/** A feature is a number of so many bits. */
export const FEATURE_BITS = 18;
/** The rest of a longer text is left to VADER. */
const MAX_WORDS = 400;

const [BULLISH, BEARISH, RISING, FALLING, BURDEN, NEGATION, PERSONAL] = [1, 2, 4, 8, 16, 32, 64];
const LEANING = BULLISH | BEARISH | RISING | FALLING;
/** What stands for all words of a kind, and for the features that aren't words. */
const [START, CASHTAG, HANDLE, LINK, NUMBER, KIND, MOOD, BALANCE, STYLE] = [
  1,
  2,
  3,
  4,
  5,
  6,
  7,
  8,
  9,
];

/** By ASCII code: a letter in lower case, or 0. */
const LETTERS = Uint8Array.from(
  { length: 128 },
  (_, code) => /[a-z']/i.test(String.fromCharCode(code)) ? code | 32 : 0,
);
const HTTP = hashOf("http"), HTTPS = hashOf("https");

function hashOf(word: string): number {
  if (word.charCodeAt(0) >= 128) return word.codePointAt(0)!;
  return [...word].reduce((hash, letter) => (Math.imul(hash, 31) + letter.charCodeAt(0)) | 0, 0);
}

function slotOf(hash: number): number {
  return Math.imul(hash ^ (hash >>> 15), 0x9e3779b1) >>> (32 - FEATURE_BITS);
}

function pair(first: number, second: number): number {
  return (Math.imul(first, 0x2c1b3c6d) + Math.imul(second, 0x297a2d39) + 1) | 0;
}

/** Each slang word's hash and kinds, by the top bits of its feature. Collisions move on a place. */
const SLANG_BITS = 13;
const slangHashes = new Int32Array(1 << SLANG_BITS), slangKinds = new Uint8Array(1 << SLANG_BITS);

function slangPlace(hash: number, slot: number): number {
  let place = slot >>> (FEATURE_BITS - SLANG_BITS);
  while (slangKinds[place] !== 0 && slangHashes[place] !== hash) {
    place = (place + 1) % slangKinds.length;
  }
  return place;
}

Object.values(SLANG).forEach((words, index) => {
  for (const hash of words.split(/\s+/).map(hashOf)) {
    const place = slangPlace(hash, slotOf(hash));
    slangHashes[place] = hash;
    slangKinds[place]! |= 1 << index;
  }
});

/** A text's last features are about all of it. */
export const SUMMARY_FEATURES = 7;

/** Filled by {@linkcode readFeatures}, so that scoring a text allocates nothing. */
export const features: Int32Array = new Int32Array(4 * MAX_WORDS + SUMMARY_FEATURES);

/**
 * Lists a text's features, and gives their number: its words and pairs of words, its kinds of slang
 * in their context, and VADER's score, which counts differently in a headline and in a person's post.
 */
export function readFeatures(text: string): number {
  const { length } = text;
  let count = 0, previous = START, balance = 0, personal = 0;
  /** A bit for each of the last words that is a negation, and the same for burdens. */
  let negations = 0, burdens = 0;
  for (let at = 0, words = 0; at < length && words < MAX_WORDS;) {
    let code = text.charCodeAt(at++), word = 0;
    if (code <= 32) continue;
    if (code < 128 && LETTERS[code] !== 0 && code !== 39) {
      for (word = code | 32; at < length; at++) {
        code = text.charCodeAt(at);
        const letter = code < 128 ? LETTERS[code]! : code === 0x2019 ? 39 : 0;
        if (letter === 0) break;
        word = (Math.imul(word, 31) + letter) | 0;
      }
      if (code === 58 && (word === HTTPS || word === HTTP)) {
        while (at < length && text.charCodeAt(at) > 32) at++;
        word = LINK;
      }
    } else if (code >= 48 && code <= 57) {
      const sign = at > 1 ? text.charCodeAt(at - 2) : 0,
        spaced = at < 3 || text.charCodeAt(at - 3) <= 40;
      while (at < length && (code = text.charCodeAt(at)) >= 44 && code <= 57 && code !== 45) at++;
      word = pair(
        NUMBER,
        (code === 37 ? 1 : 0) + (spaced && (sign === 43 || sign === 45) ? 2 * sign : 0),
      );
    } else if ((code === 36 || code === 64) && at < length && text.charCodeAt(at) >= 65) {
      word = code === 36 ? CASHTAG : HANDLE;
      while (
        at < length && (code = text.charCodeAt(at)) < 128 && (LETTERS[code] !== 0 || code === 95)
      ) at++;
      if (word === HANDLE) personal = 1;
      if (word === previous) continue;
    } else if (code >= 0x2190 && (code < 0xfe00 || code > 0xfe0f)) {
      word = text.codePointAt(at - 1)!;
      if (word > 0xffff) at++;
      personal = 1;
    } else if (code === 33 || code === 63 || code === 58) {
      word = pair(STYLE, code);
      if (code === 33) personal = 1;
      if (word === previous) continue;
    } else {
      continue;
    }
    words++;
    const slot = slotOf(word), kinds = slangKinds[slangPlace(word, slot)]!;
    features[count++] = slot;
    features[count++] = slotOf(pair(previous, word));
    if (kinds & LEANING) {
      const negated = (negations & 7) !== 0, burdened = (burdens & 3) !== 0;
      const kind = pair(
        KIND,
        (kinds & LEANING) | (negated ? NEGATION : 0) | (burdened ? BURDEN : 0),
      );
      features[count++] = slotOf(kind);
      features[count++] = slotOf(pair(previous, kind));
      balance += (kinds & (BULLISH | RISING) ? 1 : -1) * (negated !== burdened ? -1 : 1);
    }
    if (kinds & PERSONAL) personal = 1;
    negations = (negations << 1) | (kinds & NEGATION ? 1 : 0);
    burdens = (burdens << 1) | (kinds & BURDEN ? 1 : 0);
    previous = word;
  }
  const score = vader(text), mood = Math.sign(score) * Math.ceil(3 * Math.abs(score));
  const lean = Math.max(-2, Math.min(2, balance));
  features[count++] = slotOf(pair(STYLE, personal));
  features[count++] = slotOf(pair(MOOD, mood));
  features[count++] = slotOf(pair(pair(MOOD, personal), Math.sign(mood)));
  features[count++] = slotOf(pair(pair(MOOD, 2 + personal), mood));
  features[count++] = slotOf(pair(BALANCE, lean));
  features[count++] = slotOf(pair(pair(BALANCE, personal), Math.sign(lean)));
  features[count++] = slotOf(
    pair(pair(BALANCE, 2 + Math.sign(lean)), 9 + Math.sign(mood) + 3 * personal),
  );
  return count;
}
