/**
 * What each UTF-16 code unit is to the scorer.
 *
 * @module
 */
import { codeAt } from "../../common/characters.ts";
import { fixedRandom } from "../random.ts";
import { isEmoji } from "./emoji.ts";

/** A character's kinds are bits above its lower-case code. */
export const Kind = {
  code: 0xff,
  punctuation: 1 << 8,
  lower: 1 << 9,
  upper: 1 << 10,
  /** An emoji, half of a surrogate pair, or a character that hasn't been met yet. */
  unsorted: 1 << 11,
} as const;

/** The bits of a weight that count `!`, `?`, `'` and unsorted characters. */
export const MARKS = 63;

/** The lower-case code of characters that no known word has. */
const FOREIGN = 0x80;

/** Python's white space, which isn't JavaScript's. */
const SPACES = "\t\n\v\f\r\x1c\x1d\x1e\x1f \x85\xa0\u1680\u2000\u2001\u2002\u2003\u2004\u2005" +
  "\u2006\u2007\u2008\u2009\u200a\u2028\u2029\u202f\u205f\u3000";
const KELVIN_SIGN = "\u212a";

function caseOf(character: string): number {
  if (/[\p{Lowercase}\p{Lt}]/u.test(character)) return Kind.lower;
  return /\p{Uppercase}/u.test(character) ? Kind.upper : 0;
}

export const KINDS: Uint16Array = new Uint16Array(0x10000).fill(Kind.unsorted | FOREIGN);

/**
 * What each character adds to its word's weight. White space has the sign bit. The bits between
 * that and the marks are a hash, in which case and punctuation play no part.
 */
export const WEIGHTS: Int32Array = new Int32Array(0x10000).fill(1);

const random = fixedRandom();
const hashes = Array.from(
  { length: FOREIGN + 1 },
  () => (1 + Math.floor(random() * (2 ** 25 - 1))) << 6,
);

for (const character of [...String.fromCharCode(...Array(128).keys()), KELVIN_SIGN]) {
  const unit = character.charCodeAt(0), code = character.toLowerCase().charCodeAt(0);
  const punctuation = /[!-/:-@[-`{-~]/.test(character);
  KINDS[unit] = code | caseOf(character) | (punctuation ? Kind.punctuation : 0);
  WEIGHTS[unit] = "!?'".includes(character) ? 1 : punctuation ? 0 : hashes[code]!;
}
for (const space of SPACES) WEIGHTS[space.charCodeAt(0)] = 1 << 31;

/** Whether a word has an emoji. On the way it sorts the other characters that it can. */
export function hasEmoji(text: string, start: number, end: number): boolean {
  for (let at = start; at < end; at++) {
    if ((KINDS[codeAt(text, at)]! & Kind.unsorted) === 0) continue;
    const code = text.codePointAt(at)!;
    if (isEmoji(code)) return true;
    if (code > 0xffff) at++;
    else if (code < 0xd800 || code > 0xdfff) {
      KINDS[code] = caseOf(text[at]!) | FOREIGN;
      WEIGHTS[code] = hashes[FOREIGN]!;
    }
  }
  return false;
}

/** Python's `isupper`. */
export function isInCapitals(text: string, start: number, end: number): boolean {
  let cases = 0;
  for (let at = start; at < end && (cases & Kind.lower) === 0; at++) {
    const kind = KINDS[codeAt(text, at)]!;
    cases |= kind & Kind.unsorted ? caseOf(String.fromCodePoint(text.codePointAt(at)!)) : kind;
  }
  return (cases & (Kind.upper | Kind.lower)) === Kind.upper;
}
