/**
 * `--match-names`: finds companies in a text by their names.
 *
 * @module
 */
import type { Profile } from "./profiles.ts";

const WORD = /[\p{L}\p{N}]+|&/gu;

/** Links, handles, cashtags, and amounts such as $3M or 1.3M. */
const NO_NAMES = /https?:\/\/\S+|[@$€£][\w.]*\w|\d[.,]\d\w*/g;

/** What may stand between the words of one name. */
const WITHIN_NAME = /^(?: +|[-.'’]|\. )?$/;

/** What ends a registered name, and is left out when people speak of the company. */
const LEGAL_FORM = new RegExp(
  "(?:[\\s,&]+(?:and|inc|incorporated|corp|corporation|co|company|companies|ltd|limited|llc|" +
    "p\\.?l\\.?c|l\\.?p|s\\.?a|n\\.?v|sa/nv|ag|se|ab|asa|group|holdings?|class [a-c])|\\.com)\\.?$",
  "i",
);

/** Companies have these names, but a text that has one mostly means something else. */
const EVERYDAY = new Set(
  ("advance alliance american ball best block booking box carnival central chase compass continental " +
    "crown delta discover dominion eastern energy express first fox frontier gap general global " +
    "international match mosaic national news next northern on pool post progressive public root " +
    "sea snap southern square standard target total union united unity universal waters western " +
    "wish zoom").split(" "),
);

/** Likewise, since 3M is mostly three million or three months. */
const AMOUNT = /^\d+[a-z]?$/;

/** Case, spaces and punctuation aside, so that Wal-Mart is Walmart. */
function keyOf(name: string): string {
  return (name.match(WORD) ?? []).join("").toLowerCase();
}

/** The ways to write a registered name. */
function spellingsOf(registered: string): string[] {
  const full = registered.replace(/\(.*?\)/g, "").trim().replace(/^the\s+/i, "");
  let short = full;
  while (LEGAL_FORM.test(short)) short = short.replace(LEGAL_FORM, "");
  const key = keyOf(short);
  if (key.length > 1 && !EVERYDAY.has(key) && !AMOUNT.test(key)) {
    return [short, short.replaceAll("&", "and")];
  }
  return [...short === full ? [] : [full], ...["Co", "Corp", "Inc"].map((co) => `${short} ${co}`)];
}

interface Name {
  symbols: Set<string>;
  /** Whether its first letter has to be a capital, which tells Apple from an apple. */
  capital: boolean;
  /** Whether all its letters have to be, which tells PPL from "Ppl". */
  initials: boolean;
}

/** Makes a function that adds to a text's symbols those of the companies that it names. */
export function nameMatcher(
  profiles: readonly Profile[],
): (text: string, symbols: readonly string[]) => string[] {
  const names = new Map<string, Name>(), starts = new Set<string>();
  for (const { symbol, name, aliases } of profiles) {
    for (const spelling of [...name ? spellingsOf(name) : [], ...aliases]) {
      const key = keyOf(spelling),
        known = names.getOrInsert(key, { symbols: new Set(), capital: true, initials: true });
      known.symbols.add(symbol);
      known.capital &&= /^\p{Lu}/u.test(spelling);
      known.initials &&= /^\p{Lu}{1,3}$/u.test(spelling);
      for (let end = 1; end <= key.length; end++) starts.add(key.slice(0, end));
    }
  }

  /** The longest name that starts at a word, and the index of its last word. */
  const nameAt = (text: string, words: RegExpExecArray[], first: number): [Name, number] | void => {
    const { 0: start, index } = words[first]!;
    const stressed = !/^\p{Ll}/u.test(start) || text[index - 1] === "#";
    let found: [Name, number] | undefined;
    for (let last = first, key = start.toLowerCase(); starts.has(key);) {
      const name = names.get(key), word = words[last]!, next = words[last + 1];
      if (name && (name.initials ? start === key.toUpperCase() : stressed || !name.capital)) {
        found = [name, last];
      }
      if (!next || !WITHIN_NAME.test(text.slice(word.index + word[0].length, next.index))) break;
      key += next[0].toLowerCase();
      last++;
    }
    return found;
  };

  return (written, symbols) => {
    const text = written.replace(NO_NAMES, "\n"), words = [...text.matchAll(WORD)];
    const all = new Set(symbols);
    for (let index = 0; index < words.length; index++) {
      const found = nameAt(text, words, index);
      if (!found) continue;
      const [{ symbols: meant }, last] = found;
      // A cashtag says which of a company's listings is meant.
      if (!symbols.some((symbol) => meant.has(symbol))) meant.forEach((symbol) => all.add(symbol));
      index = last;
    }
    return [...all];
  };
}
