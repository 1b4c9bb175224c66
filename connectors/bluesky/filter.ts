/**
 * Which posts an address asks for. Jetstream sends all, so they are chosen here.
 *
 * @module
 */
import { preview } from "../../runtime/failures/errors.ts";
import type { ServiceAddress } from "../websocket/address.ts";

export interface Filter {
  /** Its settings in one spelling, such as `?match=$acme&lang=en`. */
  settings: string;
  accepts(text: string, languages: readonly string[]): boolean;
}

const ANY_CASHTAG = "$*";
/** Scripts that put no spaces between words. */
const UNSPACED = "\\p{sc=Han}\\p{sc=Hiragana}\\p{sc=Katakana}\\p{sc=Hangul}\\p{sc=Thai}";
const LETTER = `[[\\p{L}\\p{N}_]--[${UNSPACED}]]`;
const STARTS_WORD = new RegExp(`^[$#@${LETTER}]`, "v"), ENDS_WORD = new RegExp(`${LETTER}$`, "v");

export function filterOf(address: ServiceAddress): Filter {
  const [terms, languages] = ["match", "lang"].map((name) =>
    [...new Set(address.list(name).map((each) => each.toLowerCase()))].sort()
  ) as [string[], string[]];
  const odd = languages.find((each) => !/^[a-z]{2,3}(-[a-z\d]+)*$/.test(each));
  if (odd) address.refuse(`${preview(odd)} is not a language's code. Write lang=en,pt`);
  const starred = terms.find((each) => each.includes("*") && each !== ANY_CASHTAG);
  if (starred) {
    address.refuse(`${preview(starred)} has a *. Match whole words, or $* for any cashtag`);
  }
  const pattern = new RegExp(terms.map(patternOf).join("|"), "iv");
  const settings = Object.entries({ match: terms, lang: languages })
    .filter(([, values]) => values.length > 0)
    .map(([name, values]) => `${name}=${values.join(",").replaceAll("&", "%26")}`).join("&");
  const wanted = (tag: string): boolean =>
    languages.some((each) => `${tag.toLowerCase()}-`.startsWith(`${each}-`));
  return {
    settings: settings && `?${settings}`,
    accepts: (text, tags) => (languages.length === 0 || tags.some(wanted)) && pattern.test(text),
  };
}

function patternOf(term: string): string {
  const before = STARTS_WORD.test(term) ? `(?<!${LETTER})` : "";
  if (term === ANY_CASHTAG) return `${before}\\$[a-z]{1,6}(?!${LETTER})`;
  const words = term.split(/\s+/).map((word) => RegExp.escape(word)).join("\\s+");
  return before + words + (ENDS_WORD.test(term) ? `(?!${LETTER})` : "");
}
