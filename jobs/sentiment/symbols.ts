import { codeAt } from "../common/characters.ts";

const CASHTAG = /(?<![\w$])\$[A-Za-z]{1,6}(?:[._][A-Za-z]{1,2}|-[A-Za-z])?(?![A-Za-z0-9])/y;

/** What a ticker looks like where nothing says that it is one: `ACME`, `BRK-B`, `^GSPC` or `7203.T`. */
export const TICKER = /^[$^]?(?=.*[A-Z])[A-Z\d&]{1,10}([.=-][A-Z]{1,4}){0,2}$/;

/** One or more, also as a list that JSON or Python wrote. */
export const TICKERS =
  /^[[{]?\s*(?:["']?[$^]?(?=[\d&]*[A-Z]|\d+\.)[A-Z\d&]{1,10}(?:[.=-][A-Z]{1,4}){0,2}["']?(?:\s*[,;|]\s*|\s+(?=\$)|\s*[\]}]?$))+$/;

/** A symbol in its one spelling: `brk-b` is `BRK.B`. */
export function symbolOf(name: string): string {
  const symbol = name.toUpperCase();
  return symbol.at(-2) === "-" ? symbol.replace(/-(?=[A-Z]$)/, ".") : symbol;
}

/** The symbol in a ticker column, which may be written as a cashtag. */
export function tickerOf(cell: string | null): string | null {
  return cell && symbolOf(cell.trim().replace(/^\$/, "")) || null;
}

const IN_LIST = /^\^?[A-Z\d&]{1,12}([.=:/_-][A-Z\d]{1,10}){0,2}$/;

/** The symbols in a cell such as `AAPL`, `AAPL,TSLA`, `$AAPL $TSLA` or `["AAPL", "TSLA"]`. */
export function tickersIn(cell: string): string[] {
  const parts = cell.split(/[,;|[\]{}"']|\s(?=\$)/).map(tickerOf).filter((part) => part !== null);
  // Any other text is one symbol, whatever it holds.
  return parts.every((part) => IN_LIST.test(part)) ? parts : [cell];
}

/**
 * One string for each symbol makes the many lookups by symbol further on much quicker. A tag of
 * letters alone is listed by a number, which spares cutting it out of its text.
 */
const symbolsByTag = new Map<number | string, string>();
const MAX_TAGS = 50_000;
const MAX_LETTERS = 6;
const SPACE = 32;

function remember(tag: number | string, name: string): string {
  if (symbolsByTag.size >= MAX_TAGS) symbolsByTag.clear();
  // V8 keeps one copy of each property name, and tells two such strings apart without reading them.
  const symbol = Object.keys({ [symbolOf(name)]: true })[0]!;
  symbolsByTag.set(tag, symbol);
  return symbol;
}

const BREAKS = new Uint8Array(128);
for (const character of " \n,:;!?()'\"/") BREAKS[character.charCodeAt(0)] = 1;

/** Whether a character surely has no bearing on a tag beside it. */
function isBreak(code: number): boolean {
  return code >= BREAKS.length || BREAKS[code] === 1;
}

/** The symbol of the cashtag that starts at a dollar sign, if one does. */
function symbolAt(text: string, at: number): string | undefined {
  const { length } = text;
  let end = at + 1, letters = 0;
  for (; end < length && end <= at + MAX_LETTERS; end++) {
    const letter = (codeAt(text, end) | SPACE) - 96;
    if (letter < 1 || letter > 26) break;
    letters = (letters << 5) | letter;
  }
  if (letters === 0) return undefined;
  // For most tags the pattern has nothing to add.
  if (
    (at === 0 || isBreak(codeAt(text, at - 1))) &&
    (end === length || isBreak(codeAt(text, end)))
  ) return symbolsByTag.get(letters) ?? remember(letters, text.slice(at + 1, end));
  CASHTAG.lastIndex = at;
  if (!CASHTAG.test(text)) return undefined;
  const name = text.slice(at + 1, CASHTAG.lastIndex);
  const tag = CASHTAG.lastIndex === end ? letters : name;
  return symbolsByTag.get(tag) ?? remember(tag, name);
}

/** Beyond this many, searching a list for repeats would be slower than a set. */
const FEW = 32;

/** The distinct symbols of a text's cashtags, in order. */
export function cashtagsOf(text: string): string[] {
  const symbols: string[] = [];
  for (let at = text.indexOf("$"); at >= 0; at = text.indexOf("$", at + 1)) {
    const symbol = symbolAt(text, at);
    if (symbol && (symbols.length > FEW || !symbols.includes(symbol))) symbols.push(symbol);
  }
  return symbols.length > FEW ? [...new Set(symbols)] : symbols;
}
