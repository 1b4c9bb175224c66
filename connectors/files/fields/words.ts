/**
 * Matches headings that have a name's words in another order, or among a few others.
 *
 * @module
 */
import { isCurrency } from "../../common/numbers.ts";

/** Words that don't change what a column holds. `prev`, `user` or `change` would. */
const NEUTRAL = new Set(
  "of the at on value val day daily de del della di do da du des der la le van 1".split(" "),
);

const WORD = /\p{Lu}+(?!\p{Ll})|\p{Lu}?[\p{Ll}\p{Lo}]+|\p{N}+|%/gu;

/** `DateOfTweet`, `date_of_tweet` and `DATE OF TWEET` have the same. */
export function wordsOf(heading: string): string[] {
  const words = heading.normalize("NFKD").replace(/\p{M}/gu, "").match(WORD) ?? [];
  return words.map((word) => word.toLowerCase());
}

export function isNeutral(word: string): boolean {
  return NEUTRAL.has(word.toLowerCase());
}

/** One field's names, as words. */
export class NameWords<Name extends { name: string }> {
  readonly #names: { name: Name; words: string[] }[] = [];
  readonly #known = new Set(NEUTRAL);

  add(name: Name): void {
    // A letter says too little, and a dot leads into an object.
    if (name.name.length < 2 || name.name.includes(".")) return;
    const words = wordsOf(name.name);
    if (words.length > 0) this.#names.push({ name, words });
    for (const word of words) this.#known.add(word);
  }

  /** The longest name that is among these words, if the others are neutral or of other names. */
  match(words: readonly string[]): Name | undefined {
    if (!words.every((word) => this.#known.has(word))) return undefined;
    const telling = (each: readonly string[]): number =>
      each.filter((word) => !NEUTRAL.has(word)).length;
    return this.#names
      .filter((each) => telling(each.words) > 0 && each.words.every((word) => words.includes(word)))
      .sort((a, b) => telling(b.words) - telling(a.words))[0]?.name;
  }
}

const COUNTED =
  /^(?<name>.{3,}?)(?:[ _]+|[ _]*(?<bracket>[([]))(?<unit>[A-Za-z][A-Za-z\d]+)[)\]]?$/;
const STABLECOIN = /^(USD[TCDP]|BUSD|TUSD|FDUSD|DAI|UST)$/i;
/** Indicators and scales, which look like tickers. */
const NOT_AN_ASSET =
  /^([SEW]?MA\d*|VWAP|AVG|AVE|RSI|ATR|OSC|ROC|OBV|PCT|CHG|REL|NORM|LOG|MAX|MIN|MM|MN|MLN|MIO|BN|YTD|OI|ID)$/;
/** Other coins are priced in these, so of two such columns the later one here is the turnover. */
const QUOTE_COINS = ["BNB", "ETH", "BTC"];
const USUAL_UNITS = /^(btc|eth|bnb|ltc|xrp|sol|ada|doge|base|shares|units|contracts)$/i;

/** Takes apart a heading that says what it counts, as `Volume BTC`. A lower `order` is preferred. */
export function countedIn(heading: string): { name: string; order: number } | undefined {
  const { name, bracket, unit } = COUNTED.exec(heading.trim())?.groups ?? {};
  if (!name || !unit || isCurrency(unit) || STABLECOIN.test(unit)) return undefined;
  const standsOut = unit === unit.toUpperCase() && (bracket || name !== name.toUpperCase());
  return USUAL_UNITS.test(unit) || (standsOut && !NOT_AN_ASSET.test(unit))
    ? { name, order: QUOTE_COINS.indexOf(unit.toUpperCase()) + 1 }
    : undefined;
}
