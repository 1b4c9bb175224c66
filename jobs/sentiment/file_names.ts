const EXTENSIONS =
  /(\.(csv|tsv|txt|tab|dat|prn|js|json|jsonl|ndjson|parquet|gz|part|tmp))*(\.\d{1,2})?(\.gz)?$/i;
const EXCHANGE = /^(NASDAQ|NYSE|NYSEARCA|AMEX|BATS|LSE|XETR|TSX|ASX|NSE|BSE)(_DLY)?[_ -](?=[A-Z])/;
const UPPER =
  /^(\^?[A-Z]{1,6}|\d{4,6}(?=\.[A-Z]))(\.[A-Z]{1,2}|-[A-Z]|-USDT?|=[A-Z])?(?![\p{L}\d])/u;
/** A short word in lower case is a ticker only if it stands alone, or before words about prices. */
const LOWER =
  /^[a-z]{2,4}([.-][a-z])?(?=$|\.[a-z]{2}$|[_ -](us_|daily|prices?|stock|histor|data|quotes|ohlc|\d))/;
const WORDS = new Set(
  ("all api bar bars book copy csv daily data day dump eod etf etfs export feed file final full fx hist " +
    "in input intra list live log main min my nasdaq new nyse ohlc ohlcv old out output page part price prices " +
    "px quote quotes raw rows sample set sheet stock stocks table temp test the tick ticks tmp trades us week year " +
    "jan feb mar apr may jun june jul july aug sep sept oct nov dec").split(" "),
);

/** The ticker that a file's name starts with, as in `ACME Historical Data.csv` or `acme.us.txt`. */
export function tickerInName(path: string): string | undefined {
  const name = path.split(/[\\/]/).at(-1)!.replace(EXTENSIONS, "").replace(EXCHANGE, "");
  const ticker = (UPPER.exec(name) ?? LOWER.exec(name))?.[0];
  // ALL is Allstate, when it is a whole name in capitals.
  const isWord = WORDS.has(ticker?.toLowerCase() ?? "") &&
    !(ticker === name && /^[A-Z]{1,3}$/.test(name));
  return isWord ? undefined : ticker?.toUpperCase().replace(/\.US$/, "");
}
