const EXTENSIONS =
  /(\.(csv|tsv|txt|tab|dat|prn|js|json|jsonl|ndjson|parquet|xlsx|zip|gz|part|tmp))*(\.\d{1,2})?(\.gz)?$/i;
/** Exchanges and providers, as charting tools put them before a symbol. */
const EXCHANGES = (
  "NASDAQ NYSE NYSEARCA ARCA AMEX BATS CBOE OTC CME CBOT NYMEX COMEX ICEUS ICEEUR EUREX LSE XETR FWB " +
  "EURONEXT SIX MIL BME OMXSTO OMXCOP OMXHEX OSL GPW MOEX BIST TASE TSX TSXV BMV BMFBOVESPA ASX NZX " +
  "NSE BSE TSE HKEX SSE SZSE KRX TWSE SGX IDX JSE SP DJ DJCFD TVC INDEX FRED FX FOREXCOM OANDA " +
  "CAPITALCOM BINANCE BINANCEUS COINBASE BITSTAMP BITFINEX BITMEX BYBIT KRAKEN KUCOIN OKX GEMINI " +
  "POLONIEX CRYPTO CRYPTOCAP"
).split(" ");
const FEED = "(?:_(?:MINI|IDC))?(?:_(?:DLY|DL|EOD))?";
const EXCHANGE = new RegExp(`^(?:${EXCHANGES.join("|")})${FEED}[_ :-](?=[A-Z\\d])`, "i");
/** TradingView's `EXCHANGE_SYMBOL, INTERVAL`, which needs no list of exchanges. */
const CHART = new RegExp(
  `^[A-Z\\d]+?${FEED}_([A-Z\\d][A-Z\\d._&!-]*), \\d*[\\dSDWMRT](?![A-Za-z])`,
);
/** A coin and what it is priced in, as exchanges join them. */
const PAIR = /^[A-Z\d]{2,10}(USD[TC]?|BUSD|EUR|BTC|ETH|BNB)(?![\p{L}\d])/u;
const UPPER =
  /^(\^?[A-Z]{1,6}|\d{4,6}(?=\.[A-Z]))(\.[A-Z]{1,2}|-[A-Z]|-USDT?|=[A-Z])?(?![\p{L}\d])/u;
/** A short word in lower case is a ticker only if it stands alone, or before words about prices. */
const LOWER =
  /^[a-z]{2,4}([.-][a-z])?(?=$|\.[a-z]{2}$|[_ -](us_|daily|prices?|stock|histor|data|quotes|ohlc|\d))/;
const WORDS = new Set(
  ("all api bar bars book copy csv daily data day dump eod etf etfs export feed file final full fx hist " +
    "in input intra list live log main min my nasdaq new news nyse ohlc ohlcv old out output page part price prices " +
    "px quote quotes raw rows sample set sheet stock stocks table temp test the tick ticks tmp trades us week year " +
    "jan feb mar apr may jun june jul july aug sep sept oct nov dec").split(" "),
);

/**
 * The ticker that a file's name starts with, as in `ACME Historical Data.csv` or `acme.us.txt`.
 * For a sheet or a file in an archive, that may be the archive's name.
 */
export function tickerInName(path: string): string | undefined {
  const parts = path.split(/[\\/]/),
    archive = parts.findLast((part) => /\.(zip|xlsx)$/i.test(part));
  return tickerIn(parts.at(-1)!) ?? (archive && tickerIn(archive));
}

function tickerIn(fileName: string): string | undefined {
  const name = fileName.replace(EXTENSIONS, "");
  const charted = CHART.exec(name)?.[1]?.replaceAll("_", ".");
  if (charted) return charted;
  const [exchange = ""] = EXCHANGE.exec(name) ?? [], rest = name.slice(exchange.length);
  if (exchange === "") return tickerAtStart(name);
  const listed = /^[A-Z\d]/.test(rest) ? tickerAtStart(rest) : undefined;
  // In CME_daily.csv the exchange is the company, but NYSE_2021.csv is of no one symbol.
  return listed ?? (/^(CME|CBOE|SIX|ASX)[_ -][a-z\d]/.test(name) ? tickerAtStart(name) : undefined);
}

function tickerAtStart(name: string): string | undefined {
  const ticker = (PAIR.exec(name) ?? UPPER.exec(name) ?? LOWER.exec(name))?.[0];
  // ALL is Allstate, when it is a whole name in capitals.
  const isWord = WORDS.has(ticker?.toLowerCase() ?? "") &&
    !(ticker === name && /^[A-Z]{1,3}$/.test(name));
  return isWord ? undefined : ticker?.toUpperCase().replace(/\.US$/, "");
}
