const CASHTAG = /(?<![\w$])\$[A-Za-z]{1,6}(?:[._][A-Za-z]{1,2}|-[A-Za-z])?(?![A-Za-z0-9])/g;

/** A symbol in its one spelling: `brk-b` is `BRK.B`. */
export function symbolOf(name: string): string {
  const symbol = name.toUpperCase();
  return symbol.at(-2) === "-" ? symbol.replace(/-(?=[A-Z]$)/, ".") : symbol;
}

/** The symbol in a ticker column, which may be written as a cashtag. */
export function tickerOf(cell: string | null): string | null {
  return cell && symbolOf(cell.trim().replace(/^\$/, "")) || null;
}

/** One string for each symbol makes the many lookups by symbol further on much quicker. */
const symbolsByTag = new Map<string, string>();
const MAX_TAGS = 50_000;

function symbolOfTag(tag: string): string {
  let symbol = symbolsByTag.get(tag);
  if (symbol === undefined) {
    if (symbolsByTag.size === MAX_TAGS) symbolsByTag.clear();
    symbolsByTag.set(tag, symbol = symbolOf(tag.slice(1)));
  }
  return symbol;
}

/** Beyond this many, searching a list for repeats would be slower than a set. */
const FEW = 32;

/** The distinct symbols of a text's cashtags, in order. */
export function cashtagsOf(text: string): string[] {
  const tags = text.match(CASHTAG) ?? [];
  const symbols: string[] = [];
  for (const tag of tags) {
    const symbol = symbolOfTag(tag);
    if (tags.length > FEW || !symbols.includes(symbol)) symbols.push(symbol);
  }
  return tags.length > FEW ? [...new Set(symbols)] : symbols;
}
