import { codeAt } from "../../common/characters.ts";
import { hasEmoji, isInCapitals, Kind, KINDS, MARKS, WEIGHTS } from "./characters.ts";
import * as table from "./word_table.ts";
import { UNKNOWN, UNKNOWN_NEGATION, words } from "./words.ts";

// V8 takes a module's own constants as fixed, but looks imports up on each use.
const kinds = KINDS, weights = WEIGHTS, marks = MARKS, traitsOf = words.traits;
const { find, mayBeKnown } = table;
const { punctuation: PUNCTUATION } = Kind;

/** Punctuation stays on a word that would be this short without it, as it may be an emoticon. */
const EMOTICON_LENGTH = 2;

/**
 * The words of one text, as ids. It is reused, so that scoring a text allocates nothing. Most words
 * are settled by their weight alone, in two loops that use arithmetic in place of branches, which
 * the processor would often guess wrong.
 */
export class Tokens {
  count = 0;
  ids: Uint16Array = new Uint16Array(0);
  /** The traits of all the words together. */
  traits = 0;
  exclamations = 0;
  questions = 0;
  #text = "";
  /** Where each space is, and the weight of all that comes before it. */
  #spaces = new Int32Array(0);
  #totals = new Int32Array(0);
  /** For each word, the space that ends it. */
  #endings = new Int32Array(0);
  /** The words that need a closer look. */
  #suspects = new Int32Array(0);
  /** Whether some word is not in capitals. Absent until it matters. */
  #quiet: boolean | undefined;

  /** Reads a text. Gives up, and returns false, at an emoji. */
  scan(text: string): boolean {
    if (text.length + 2 > this.ids.length) this.#grow(text.length + 256);
    this.#text = text;
    this.#quiet = undefined;
    const last = this.#weigh(text), { ids } = this;
    const spaces = this.#spaces, totals = this.#totals;
    const endings = this.#endings, suspects = this.#suspects;
    let count = 0, suspected = 0;
    for (let space = 1, start = 0, before = 0; space <= last; space++) {
      const end = spaces[space]!, total = totals[space]!, weight = (total - before) | 0;
      // A sign bit stands for a comparison. The marks of a very long word may have overflowed.
      const present = (start - end) >>> 31;
      const marked = ((marks + start - end) | (0 - (weight & marks))) >>> 31;
      start = (end + 1) | 0;
      before = total;
      ids[count] = 0;
      endings[count] = space;
      suspects[suspected] = count;
      suspected = (suspected + ((mayBeKnown(weight) | marked) & present)) | 0;
      count = (count + present) | 0;
    }
    this.count = count;
    this.traits = this.exclamations = this.questions = 0;
    for (let i = 0; i < suspected; i++) if (!this.#examine(suspects[i]!)) return false;
    return true;
  }

  /** Whether a word is in capitals while some other isn't, which makes it emphatic. */
  isShouted(word: number): boolean {
    if (!this.#isInCapitals(word)) return false;
    return this.#quiet ??= this.#hasQuietWord();
  }

  #hasQuietWord(): boolean {
    for (let word = 0; word < this.count; word++) if (!this.#isInCapitals(word)) return true;
    return false;
  }

  /** Finds the spaces, with one more at each end of the text, and gives the index of the last. */
  #weigh(text: string): number {
    const spaces = this.#spaces, totals = this.#totals, { length } = text;
    let space = 1, total = 0;
    for (let at = 0; at < length; at++) {
      const weight = weights[codeAt(text, at)]!;
      spaces[space] = at;
      totals[space] = total;
      space = (space - (weight >> 31)) | 0;
      total = (total + weight) | 0;
    }
    spaces[space] = length;
    totals[space] = total;
    return space;
  }

  #examine(word: number): boolean {
    const text = this.#text, space = this.#endings[word]!;
    const start = this.#spaces[space - 1]! + 1, end = this.#spaces[space]!;
    let id = findTrimmed(text, start, end);
    if ((this.#totals[space]! - this.#totals[space - 1]!) & marks || end - start > marks) {
      if (hasEmoji(text, start, end)) return false;
      if (this.#readMarks(text, start, end) && id === UNKNOWN) id = UNKNOWN_NEGATION;
    }
    this.ids[word] = id;
    this.traits |= traitsOf[id]!;
    return true;
  }

  #isInCapitals(word: number): boolean {
    const space = this.#endings[word]!;
    return isInCapitals(this.#text, this.#spaces[space - 1]! + 1, this.#spaces[space]!);
  }

  /** Counts a word's exclamation and question marks, and tells whether it has an `n't`. */
  #readMarks(text: string, start: number, end: number): boolean {
    let negated = false;
    for (let at = start; at < end; at++) {
      if ((weights[codeAt(text, at)]! & marks) === 0) continue;
      if (text[at] === "!") this.exclamations++;
      else if (text[at] === "?") this.questions++;
      else if (at > start && at + 1 < end) negated ||= /^n't/i.test(text.slice(at - 1, at + 2));
    }
    return negated;
  }

  #grow(length: number): void {
    this.ids = new Uint16Array(length);
    this.#spaces = new Int32Array(length).fill(-1, 0, 1);
    this.#totals = new Int32Array(length);
    this.#endings = new Int32Array(length);
    this.#suspects = new Int32Array(length);
  }
}

/** Looks a word up without the punctuation around it. */
function findTrimmed(text: string, start: number, end: number): number {
  let first = start, last = end;
  while (first < last && kinds[codeAt(text, first)]! & PUNCTUATION) first++;
  while (first < last && kinds[codeAt(text, last - 1)]! & PUNCTUATION) last--;
  return last - first > EMOTICON_LENGTH ? find(text, first, last) : find(text, start, end);
}
