/**
 * What exports, APIs and exchanges call the parts of a tweet and of a price. The first name in each
 * list is preferred. After the English ones come those of other languages and of single exchanges.
 *
 * @module
 */
import { names } from "../common/fields.ts";

function list(...lines: string[]): string[] {
  return names(lines.join(", "));
}

export const TWEET_HEADINGS = {
  created_at: list(
    "tweet created at, tweet created, created, created time, created on, created date",
    "date created, creation date, creation time, tweet timestamp, tweet datetime, tweet date",
    "tweet time, post date, post time, posted at, posted on, posted, date posted, published at",
    "published, publish date, publication date, pub date, news date, article date",
    "erstellt am, veröffentlicht, date de publication, date de création, fecha de publicación",
    "fecha de creación, data de publicação, criado em, data di pubblicazione",
  ),
  // Full texts come before cut ones.
  text: list(
    "note_tweet.text, note_post.text, extended_tweet.full_text, full text, tweet full text",
    "raw content, text, tweet text, tweet, tweets, tweet content, tweet body, body, content",
    "rendered content, post text, post, message, original tweet, status text, selftext",
    "article text, news text, texte, texto, testo, tekst, treść, текст, inhalt, nachricht, beitrag",
    "contenu, contenido, mensaje, conteúdo, mensagem, contenuto, messaggio, bericht",
  ),
  /** What is read where there is no text. */
  title: list(
    "title, headline, headlines, news title, news headline, article title, post title, news",
    "article, sentence, comment, summary, titel, schlagzeile, überschrift, titre, título, titular",
    "manchete, titolo, tytuł, заголовок",
  ),
  retweeted_text: list(
    "retweeted_status.extended_tweet.full_text, retweeted_status.full_text, retweeted_status.text",
  ),
  id: list("id str, tweet id, status id, post id, message id, id"),
  user_id: list("user id str, author id, user.id_str, user.id, author.id"),
  lang: list("language, tweet language, sprache, langue, idioma, lingua"),
  source: list("source label, source, source.title, tweet source"),
  ticker: list("symbol, ticker symbol, stock symbol, stock ticker"),
  /** These count only where they hold tickers. */
  maybeTicker: list("stock, stock name, tickers, symbols, stocks, stock symbols"),
};

export const PRICE_HEADINGS = {
  symbol: list(
    "ticker, ticker symbol, stock symbol, stock ticker, trading symbol, sym, tic, ric",
    "símbolo, symbole, symbool, тикер, TckrSymb, SECID, CODNEG",
  ),
  /** These count only where they hold a ticker. */
  maybeSymbol: list(
    "stock, stock name, stock code, code, instrument, security, name, company, s, T",
    "mnemonic, pair, ativo, código, kürzel",
  ),
  trade_timestamp: list(
    "trade datetime, trade date, trading date, trading day, trade time, price date, quote date",
    "datetime, timestamp, date, time, close time, open time, t",
    "handelstag, séance, data pregão, TradDt, DATPRE",
  ),
  open_price: list(
    "open, opening price, opening, price open, px open, eröffnung, eröffn, erster, ouverture, ouv",
    "apertura, o, eröffnungskurs, abertura, openingskoers, otwarcie, öppningskurs, откр, открытие",
    "开盘, 开盘价, 始値, OpnPric, StartPrice, PREABE",
  ),
  high_price: list(
    "high, highest price, day high, price high, px high, hoch, plus haut, máximo, h, höchstkurs",
    "tageshoch, haut, máxima, massimo, hoog, hoogste, najwyższy, högsta, макс, максимум",
    "最高, 最高价, 高値, HghPric, MaxPrice, PREMAX",
  ),
  low_price: list(
    "low, lowest price, day low, price low, px low, tief, plus bas, mínimo, l, tiefstkurs",
    "tagestief, bas, mínima, laag, laagste, najniższy, lägsta, мин, минимум",
    "最低, 最低价, 安値, LwPric, MinPrice, PREMIN",
  ),
  close_price: list(
    "close, closing price, closing, price close, close/last, ClsPric, last, last price, last trade",
    "last sale, px last, ltp, trade price, price, schlusskurs, schluss, zuletzt, clôture, dernier",
    "cierre, último, c, adj close, adjusted close, adjusted, last traded price, fermeture",
    "fechamento, fecho, chiusura, slotkoers, slot, zamknięcie, stängningskurs, slutkurs, закрытие",
    "letzter, laatste, ostatnio, senaste, kurs, cours, precio, preço, prezzo, koers, цена",
    "收盘, 收盘价, 終値, EndPrice, PREULT",
  ),
  volume: list(
    "vol, total volume, trade volume, traded volume, shares traded, total traded quantity",
    "quantity, qty, size, px volume, volumen, v, base volume, volume from, number of shares",
    "no of shares, stück, stückzahl, quantité, cantidad, quantidade, volumi, wolumen, volym, объём",
    "成交量, 出来高, TTL_TRD_QNTY, TOTTRDQTY, TtlTradgVol, NO_OF_SHRS, QUATOT",
  ),
};
