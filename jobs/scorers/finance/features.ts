import { codeAt } from "../../common/characters.ts";
import * as hash from "./hash.ts";
import * as lexicon from "./lexicon.ts";

// V8 takes a module's own constants as fixed, but looks imports up on each use.
const { hashOf, pair, slotOf } = hash, { entryOf, Kind, KIND_BITS, loadLexicon } = lexicon;
const { bullish: BULLISH, bearish: BEARISH, rising: RISING, falling: FALLING } = Kind;
const { burdens: BURDEN, negations: NEGATION, personal: PERSONAL, endsPhrase: ENDS_PHRASE } = Kind;
const PLAIN = Kind.plain, LEANING = BULLISH | BEARISH | RISING | FALLING;

/** The rest of a longer text is ignored. */
const MAX_WORDS = 400;
/** As in VADER, "not good" is less bad than "good" is good. */
const NEGATED = -0.74;
/** A sum of valences nearer to 0 than this is one that VADER would call neutral. */
const LEAST_TONE = 0.2;
/** In tenths. An emoji that leans is as strong as a word such as "great". */
const EMOJI_VALENCE = 30;
const JOINER = 0x200d, SMILE = hashOf("🙂"), FROWN = hashOf("🙁");

/** What stands for all words of a kind, and for the features that aren't words. */
const START = 1, CASHTAG = 2, HANDLE = 3, LINK = 4, NUMBER = 5, EMOJI = 6;
const KIND = 7, MOOD = 8, BALANCE = 9, STYLE = 10, AMOUNT = 11;

/** By ASCII code: a letter in lower case, or 0. */
const LETTERS = Uint8Array.from(
  { length: 128 },
  (_, code) => /[a-z']/i.test(String.fromCharCode(code)) ? code | 32 : 0,
);
const HTTP = hashOf("http"), HTTPS = hashOf("https");

/** A text's first features count as many times as these say. All others count once. */
export const amounts: Float64Array = new Float64Array(7);
/** Amounts are scaled up, so training holds their weights back less than those of single words. */
const SCALE = 5;

/** Filled by {@linkcode readFeatures}, so that scoring a text allocates nothing. */
export const features: Int32Array = new Int32Array(5 * MAX_WORDS + 16);
amounts.forEach((_, i) => features[i] = slotOf(pair(AMOUNT, i)));

/** The features of a glad and of a sad emoji. */
export const EMOJI_FEATURES: number[] = [BULLISH, BEARISH].map((kind) => slotOf(pair(EMOJI, kind)));

/** The emoji that a colon stands for, with what follows it from `at`, or 0. */
function faceAt(text: string, at: number): number {
  const mouth = text[at] === "-" ? at + 1 : at;
  if (/\w/.test(text[mouth + 1] ?? "")) return 0;
  return text[mouth] === ")" ? SMILE : text[mouth] === "(" ? FROWN : 0;
}

/**
 * Lists a text's features, and gives their number: how much feeling and slang it has each way, its
 * words and pairs of words, and its kinds of slang in their context.
 */
export function readFeatures(text: string): number {
  loadLexicon();
  const { length } = text;
  let count = amounts.length, previous = START, personal = 0;
  let glad = 0, sad = 0, ups = 0, downs = 0, lastLean = 0, tone = 0;
  /** A bit for each of the last words that is a negation, and the same for burdens. */
  let negations = 0, burdens = 0;
  for (let at = 0, words = 0; at < length && words < MAX_WORDS;) {
    let code = codeAt(text, at++), word = 0, entry = 0, tagged = false;
    if (code === 32) continue;
    if (code < 128 && LETTERS[code] !== 0 && code !== 39) {
      tagged = at > 1 && codeAt(text, at - 2) === 35;
      for (word = code | 32; at < length; at++) {
        code = codeAt(text, at);
        const letter = code < 128 ? LETTERS[code]! : code === 0x2019 ? 39 : 0;
        if (letter === 0) break;
        word = (Math.imul(word, 31) + letter) | 0;
      }
      if (code === 58 && (word === HTTPS || word === HTTP)) {
        while (at < length && codeAt(text, at) > 32) at++;
        word = LINK;
      }
      entry = entryOf(word);
    } else if (code >= 48 && code <= 57) {
      const sign = at > 1 ? codeAt(text, at - 2) : 0,
        spaced = at < 3 || codeAt(text, at - 3) <= 40;
      while (at < length && (code = codeAt(text, at)) >= 44 && code <= 57 && code !== 45) at++;
      const signed = spaced && (sign === 43 || sign === 45);
      word = pair(NUMBER, (code === 37 ? 1 : 0) + (signed ? 2 * sign : 0));
      if (signed && code === 37) entry = sign === 43 ? RISING : FALLING;
    } else if ((code === 36 || code === 64) && at < length && codeAt(text, at) >= 65) {
      word = code === 36 ? CASHTAG : HANDLE;
      while (
        at < length && (code = codeAt(text, at)) < 128 && (LETTERS[code] !== 0 || code === 95)
      ) at++;
      if (word === HANDLE) personal = 1;
      if (word === previous) continue;
    } else if (code >= 0x2190 || (code === 58 && faceAt(text, at) !== 0)) {
      // What follows a joiner only varies the emoji before it.
      const joined = at > 1 && codeAt(text, at - 2) === JOINER;
      code = code === 58 ? faceAt(text, at) : text.codePointAt(at - 1)!;
      if (code > 0xffff) at++;
      personal = 1;
      const kinds = joined ? 0 : entryOf(code) & (BULLISH | BEARISH);
      if (kinds === 0) continue;
      // No emoji is common enough in the labelled tweets to be given weights of its own.
      word = pair(EMOJI, kinds);
      entry = kinds | (kinds === BULLISH ? EMOJI_VALENCE : -EMOJI_VALENCE) << KIND_BITS;
      // "Not good 💔" is still sad.
      negations = burdens = 0;
    } else if (code === 33 || code === 63 || code === 58) {
      word = pair(STYLE, code);
      if (code === 33) personal = 1;
      negations = 0;
      if (word === previous) continue;
    } else {
      if (code === 46 || code === 44 || code === 10) negations = 0;
      continue;
    }
    words++;
    const both = pair(previous, word), negated = (negations & 7) !== 0;
    if (entry & ENDS_PHRASE && entryOf(both) !== 0) {
      entry = entryOf(both);
      // Takes back the first word's leaning, and the two features that it gave.
      if (lastLean > 0) ups--;
      if (lastLean < 0) downs--;
      if (lastLean !== 0) count -= 2;
    }
    features[count++] = slotOf(word);
    features[count++] = slotOf(both);
    if (tagged) features[count++] = slotOf(pair(STYLE, word));
    lastLean = 0;
    if (entry & LEANING) {
      const burdened = (burdens & 3) !== 0 && (entry & (RISING | FALLING)) !== 0;
      const kind = pair(
        KIND,
        (entry & LEANING) | (negated ? NEGATION : 0) | (burdened ? BURDEN : 0),
      );
      features[count++] = slotOf(kind);
      features[count++] = slotOf(pair(previous, kind));
      lastLean = (entry & (BULLISH | RISING) ? 1 : -1) * (negated !== burdened ? -1 : 1);
      if (lastLean > 0) ups++;
      else downs++;
    }
    if (entry >> KIND_BITS !== 0) {
      const valence = (entry >> KIND_BITS) / 10 * (negated ? NEGATED : 1);
      tone += valence;
      if ((entry & PLAIN) === 0) {
        glad += Math.max(0, valence);
        sad += Math.max(0, -valence);
      }
    }
    if (entry & PERSONAL) personal = 1;
    negations = (negations << 1) | (entry & NEGATION ? 1 : 0);
    burdens = (burdens << 1) | (entry & BURDEN ? 1 : 0);
    previous = word;
  }
  amounts[0] = SCALE;
  amounts[1] = SCALE * Math.sqrt(glad);
  amounts[2] = SCALE * Math.sqrt(sad);
  amounts[3] = SCALE * Math.sqrt(ups);
  amounts[4] = SCALE * Math.sqrt(downs);
  amounts[5] = tone > LEAST_TONE ? SCALE : 0;
  amounts[6] = tone < -LEAST_TONE ? SCALE : 0;
  const mood = Math.sign(tone) * Math.min(3, Math.ceil(Math.abs(tone) / 1.7));
  const lean = Math.max(-2, Math.min(2, ups - downs));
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
