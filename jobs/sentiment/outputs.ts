import { join } from "node:path";
import type { Columns, Rejection, Row, Stream, WindowOf, WindowResults } from "@weir/flow";
import { parquet, type ParquetOptions } from "@weir/flow/parquet";
import { webhook } from "@weir/flow/webhook";
import type { Options, Table } from "./options.ts";
import type { Overview } from "./overview.ts";
import { type Candle, type PeriodMentions, type Results, rowsOf, withMood } from "./periods.ts";
import type { Price } from "./prices.ts";
import type { Mention, ScoredTweet } from "./scoring.ts";
import {
  SELL_OFF,
  SERVING,
  type ServingStore,
  servingStore,
  type ServingTable,
} from "./serving.ts";
import { type AlertMessage, alertMessage, type Signal } from "./signals.ts";
import {
  ALERTS,
  CANDLES,
  MENTIONS,
  type MOOD,
  PRICES,
  REJECTED,
  SIGNALS,
  TRENDING,
  TWEET_PRICES,
  TWEETS,
  WINDOWS,
} from "./tables.ts";
import type { Ranked } from "./trending.ts";
import type { TweetPrice } from "./tweet_prices.ts";

const HOUR = 3_600_000;
const BY_PERIOD = { column: "period_start", by: "month" } as const;

/** Writes each result to its lake table, and to the serving table that goes with it. */
export class Outputs {
  readonly lake: string;
  /** What the serving store is. Absent when serving is off. */
  readonly serving: string | undefined;
  /** The lake tables that this run fills. */
  readonly tables: Table[] = [];
  readonly #options: Options;
  readonly #store: ServingStore;

  constructor(out: string, options: Options) {
    const { lake = join(out, "lake"), serving } = options;
    this.#options = options;
    const location = serving && serving !== "none" ? serving : join(out, "serving.db");
    this.#store = servingStore(location, options.retain);
    this.lake = lake;
    this.serving = serving === "none" ? undefined : this.#store.description;
  }

  folderOf(table: Table): string {
    return this.lake.includes("://")
      ? `${this.lake.replace(/\/+$/, "")}/${table}`
      : join(this.lake, table);
  }

  tweets(tweets: Stream<ScoredTweet>, mentions: Stream<Mention>): void {
    const partition = { column: "created_at", by: this.#options.partition } as const;
    this.#toLake("bronze/tweets", tweets, { columns: TWEETS, partition });
    const rows = mentions.map(({ symbol, tweet: { created_at, id, text, sentiment_score } }) => ({
      topic: symbol,
      api_timestamp: created_at,
      id,
      text,
      sentiment_score,
    }));
    this.#toServing("bronze/tweets", rows, SERVING.tweets);
  }

  prices(prices: Stream<Price>): void {
    const partition = { column: "trade_timestamp", by: "month" } as const;
    this.#toLake("bronze/prices", prices, { columns: PRICES, partition });
    const rows = prices.map((price) => ({ ...price, period: price.daily ? "day" : "tick" }));
    this.#toServing("bronze/prices", rows, SERVING.prices);
  }

  rejected(rejected: Stream<Rejection>): void {
    this.#toLake("bronze/rejected", rejected, { columns: REJECTED });
  }

  tweetPrices(rows: Stream<TweetPrice>): void {
    const partition = { column: "created_at", by: "month" } as const;
    this.#toLake("silver/tweet_prices", rows, { columns: TWEET_PRICES, partition });
  }

  windows(windows: WindowResults<WindowOf<string> & Row<typeof MOOD>, Mention>): void {
    // The serving table has its own names for the symbol and the window's end.
    const { final, updates } = rowsOf(windows, (window) => ({
      symbol: window.key,
      topic: window.key,
      window_start: window.start,
      window_end: window.end,
      ingest_timestamp: window.end,
      mentions: window.mentions,
      sentiment_score_avg: window.sentiment_score_avg,
      bullish_count: window.bullish_count,
      bearish_count: window.bearish_count,
      neutral_count: window.neutral_count,
    }));
    const partition = { column: "window_start", by: "month" } as const;
    this.#toLake("gold/sentiment_windows", final, { columns: WINDOWS, partition });
    this.#toServing("gold/sentiment_windows", updates, SERVING.windows);
  }

  trending({ final, updates }: Results<Ranked>): void {
    const row = (ranked: Ranked): Row<typeof SERVING.trending.columns> => {
      const { start: window_start, end: window_end, rank, key: symbol } = ranked;
      return withMood({ window_start, window_end, rank, symbol }, ranked);
    };
    const rows = final.map(row), partition = { column: "window_start", by: "month" } as const;
    this.#toLake("gold/trending", rows, { columns: TRENDING, partition });
    this.#toServing("gold/trending", updates === final ? rows : updates.map(row), SERVING.trending);
  }

  mentions({ final, updates }: Results<PeriodMentions>): void {
    this.#toLake("gold/mentions", final, { columns: MENTIONS, partition: BY_PERIOD });
    this.#toServing("gold/mentions", updates, SERVING.mentions);
    const longer = updates.filter((row) => row.period !== "minute");
    this.#toServing("gold/mentions", longer, SERVING.mentionsByTime);
  }

  candles({ final, updates }: Results<Candle>): void {
    this.#toLake("gold/candles", final, { columns: CANDLES, partition: BY_PERIOD });
    this.#toServing("gold/candles", updates, SERVING.candles);
  }

  overview({ scores, latestTweets, symbols }: Overview): void {
    this.#toServing("gold/mentions", scores, SERVING.scores);
    this.#toServing("gold/mentions", latestTweets, SERVING.latestTweets);
    this.#toServing("gold/mentions", symbols, SERVING.symbols);
  }

  signals(signals: Stream<Signal>, bar: number): void {
    const partition = { column: "bar_time", by: "month" } as const;
    this.#toLake("gold/signals", signals, { columns: SIGNALS, partition });
    this.#toServing("gold/signals", signals, { ...SERVING.signals, expires: bar < HOUR });
  }

  alerts(signals: Stream<Signal>): void {
    this.#toLake("gold/alerts", signals, {
      columns: ALERTS,
      partition: { column: "bar_time", by: "month" },
    });
    this.#toServing("gold/alerts", signals, SERVING.alerts);
    const sellOffs = signals.map((signal) => ({ kind: SELL_OFF, ...signal }));
    this.#toServing("gold/alerts", sellOffs, SERVING.alertsByTime);
    const url = this.#options.alertWebhook;
    if (url === undefined) return;
    const key = (alert: AlertMessage): string => `${alert.symbol}/${alert.bar_time}`;
    signals.map(alertMessage).write("alert-webhook", webhook(url, { key }));
  }

  #wants(table: Table): boolean {
    return this.#options.tables?.includes(table) ?? true;
  }

  #toLake<C extends Columns>(
    table: Table,
    rows: Stream<NoInfer<Row<C>>>,
    options: ParquetOptions<C>,
  ): void {
    const enabled = this.#wants(table);
    if (enabled) this.tables.push(table);
    rows.write(table, parquet(this.folderOf(table), options), { enabled });
  }

  #toServing<const C extends Columns>(
    beside: Table,
    rows: Stream<NoInfer<Row<C>>>,
    table: ServingTable<C>,
  ): void {
    const enabled = this.serving !== undefined && this.#wants(beside);
    rows.write(`serving/${table.table}`, this.#store.sink(table), { enabled });
  }
}
