import { isEmoji } from "./emoji.ts";
import { mix, UNKNOWN, UNKNOWN_NEGATION, words } from "./words.ts";

// A character's kinds are bits above its lower-case code.
const SPACE = 1 << 8;
const PUNCTUATION = 1 << 9;
const LOWER = 1 << 10;
const UPPER = 1 << 11;
const EMPHATIC = 1 << 12;
const APOSTROPHE = 1 << 13;
/** An emoji, half of a surrogate pair, or a character that hasn't been met yet. */
const UNSORTED = 1 << 14;
/** The lower-case code of characters that no known word has. */
const FOREIGN = 0x80;

/** Python's white space, which isn't JavaScript's. */
const SPACES = "\t\n\v\f\r\x1c\x1d\x1e\x1f \x85\xa0\u1680\u2000\u2001\u2002\u2003\u2004\u2005" +
  "\u2006\u2007\u2008\u2009\u200a\u2028\u2029\u202f\u205f\u3000";
const KELVIN_SIGN = "\u212a";

function caseOf(character: string): number {
  if (/[\p{Lowercase}\p{Lt}]/u.test(character)) return LOWER;
  return /\p{Uppercase}/u.test(character) ? UPPER : 0;
}

const kinds = new Uint16Array(0x10000).fill(UNSORTED | FOREIGN);
for (const character of [...String.fromCharCode(...Array(128).keys()), KELVIN_SIGN]) {
  kinds[character.charCodeAt(0)] = character.toLowerCase().charCodeAt(0) | caseOf(character) |
    (/[!-/:-@[-`{-~]/.test(character) ? PUNCTUATION : 0) |
    ("!?".includes(character) ? EMPHATIC : 0) | (character === "'" ? APOSTROPHE : 0);
}
for (const space of SPACES) kinds[space.charCodeAt(0)] = SPACE;

/** Punctuation stays on a word that would be this short without it, as it may be an emoticon. */
const EMOTICON_LENGTH = 2;

/** The words of one text, as ids. It is reused, so that scoring a text allocates nothing. */
export class Tokens {
  count = 0;
  ids: Uint16Array = new Uint16Array(256);
  /** 1 for each word in capitals. */
  capitals: Uint8Array = new Uint8Array(256);
  /** Whether some words are in capitals and some aren't, which makes capitals emphatic. */
  mixedCase = false;
  /** The traits of all the words together. */
  traits = 0;
  exclamations = 0;
  questions = 0;

  /** Reads a text in one pass. Gives up, and returns false, at an emoji. */
  scan(text: string): boolean {
    const length = text.length;
    if (length >= 2 * this.ids.length) {
      this.ids = new Uint16Array(length);
      this.capitals = new Uint8Array(length);
    }
    const { ids, capitals } = this;
    let count = 0, shouted = 0, traits = 0;
    this.exclamations = this.questions = 0;
    for (let at = 0; at < length; at++) {
      const start = at;
      let seen = 0, hash = 0;
      for (; at < length; at++) {
        const kind = kinds[text.charCodeAt(at)]!;
        if (kind & SPACE) break;
        seen |= kind;
        hash = mix(hash, kind & 0xff);
      }
      if (at === start) continue;
      if (seen & UNSORTED) {
        const cases = sortCharacters(text, start, at);
        if (cases < 0) return false;
        seen |= cases;
      }
      if (seen & EMPHATIC) this.#countMarks(text, start, at);
      let id = seen & PUNCTUATION
        ? findTrimmed(text, start, at, hash)
        : words.find(text, start, at, hash, kinds);
      if (seen & APOSTROPHE && id === UNKNOWN && /n't/i.test(text.slice(start, at))) {
        id = UNKNOWN_NEGATION;
      }
      traits |= words.traits[id]!;
      shouted += capitals[count] = (seen & (UPPER | LOWER)) === UPPER ? 1 : 0;
      ids[count++] = id;
    }
    this.count = count;
    this.traits = traits;
    this.mixedCase = shouted > 0 && shouted < count;
    return true;
  }

  #countMarks(text: string, start: number, end: number): void {
    for (let at = start; at < end; at++) {
      if (text[at] === "!") this.exclamations++;
      else if (text[at] === "?") this.questions++;
    }
  }
}

/** Looks a word up without the punctuation around it. `hash` is that of the whole word. */
function findTrimmed(text: string, start: number, end: number, hash: number): number {
  let first = start, last = end;
  while (first < last && kinds[text.charCodeAt(first)]! & PUNCTUATION) first++;
  while (first < last && kinds[text.charCodeAt(last - 1)]! & PUNCTUATION) last--;
  if (last - first <= EMOTICON_LENGTH || last - first === end - start) {
    return words.find(text, start, end, hash, kinds);
  }
  let trimmed = 0;
  for (let at = first; at < last; at++) trimmed = mix(trimmed, kinds[text.charCodeAt(at)]! & 0xff);
  return words.find(text, first, last, trimmed, kinds);
}

/** The cases among a word's unsorted characters, or -1 if one is an emoji. */
function sortCharacters(text: string, start: number, end: number): number {
  let cases = 0;
  for (let at = start; at < end; at++) {
    if ((kinds[text.charCodeAt(at)]! & UNSORTED) === 0) continue;
    const code = text.codePointAt(at)!;
    if (isEmoji(code)) return -1;
    const found = caseOf(String.fromCodePoint(code));
    cases |= found;
    if (code > 0xffff) at++;
    else if (code < 0xd800 || code > 0xdfff) kinds[code] = found | FOREIGN;
  }
  return cases;
}
