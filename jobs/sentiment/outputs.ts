import { join } from "node:path";
import type { Columns, Rejection, Row, Stream, WindowOf, WindowResults } from "@weir/flow";
import { parquet, type ParquetOptions } from "@weir/flow/parquet";
import { sqlite, type SqliteOptions } from "@weir/flow/sqlite";
import type { Options, Table } from "./options.ts";
import { type Candle, type PeriodMentions, type Results, rowsOf } from "./periods.ts";
import type { Price } from "./prices.ts";
import type { Mention, ScoredTweet } from "./scoring.ts";
import type { Signal } from "./signals.ts";
import {
  ALERTS,
  CANDLES,
  MENTIONS,
  MOOD,
  type PERIOD,
  PRICES,
  REJECTED,
  SIGNALS,
  TRENDING,
  TWEET_PRICES,
  TWEETS,
  WINDOWS,
} from "./tables.ts";
import type { TweetPrice } from "./tweet_prices.ts";

const TWEETS_A_SYMBOL = 500;
const HOUR = 3_600_000;

/** Writes each result to its lake table, and to the serving table that goes with it. */
export class Outputs {
  readonly lake: string;
  /** Absent when serving is off. */
  readonly serving: string | undefined;
  /** The lake tables that this run fills. */
  readonly tables: Table[] = [];
  readonly #options: Options;
  readonly #database: string;

  constructor(out: string, options: Options) {
    const { lake = join(out, "lake"), serving } = options;
    this.#options = options;
    this.#database = serving && serving !== "none" ? serving : join(out, "serving.db");
    this.lake = lake;
    this.serving = serving === "none" ? undefined : this.#database;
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
    this.#toServing("bronze/tweets", rows, {
      table: "tweets",
      columns: {
        topic: "string",
        api_timestamp: "timestamp",
        id: "string",
        text: "string",
        sentiment_score: "double",
      },
      key: ["topic", "api_timestamp", "id"],
      winner: "greatest",
      keepLatest: TWEETS_A_SYMBOL,
    });
  }

  prices(prices: Stream<Price>): void {
    const partition = { column: "trade_timestamp", by: "month" } as const;
    this.#toLake("bronze/prices", prices, { columns: PRICES, partition });
    const rows = prices.map((price) => ({ ...price, period: price.daily ? "day" : "tick" }));
    this.#toServing("bronze/prices", rows, {
      table: "market_data",
      columns: { ...PRICES, period: "string" },
      key: ["symbol", "trade_timestamp", "period"],
      winner: "greatest",
      expire: {
        column: "trade_timestamp",
        after: this.#options.retain,
        only: { column: "period", equals: "tick" },
      },
    });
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
    this.#toServing("gold/sentiment_windows", updates, {
      table: "topic_sentiment_avg",
      columns: { topic: "string", ingest_timestamp: "timestamp", ...MOOD },
      key: ["topic", "ingest_timestamp"],
      expire: { column: "ingest_timestamp", after: this.#options.retain },
    });
  }

  trending(ranked: Stream<WindowOf<string> & { rank: number; mentions: number }>): void {
    const rows = ranked.map(({ start, end, rank, key, mentions }) => ({
      window_start: start,
      window_end: end,
      rank,
      symbol: key,
      mentions,
    }));
    const partition = { column: "window_start", by: "month" } as const;
    this.#toLake("gold/trending", rows, { columns: TRENDING, partition });
    this.#toServing("gold/trending", rows, {
      table: "trending",
      columns: TRENDING,
      key: ["window_end", "rank"],
      expire: { column: "window_end", after: this.#options.retain },
    });
  }

  mentions(results: Results<PeriodMentions>): void {
    this.#byPeriod("mentions", results, MENTIONS);
  }

  candles(results: Results<Candle>): void {
    this.#byPeriod("candles", results, CANDLES);
  }

  signals(signals: Stream<Signal>, bar: number): void {
    const partition = { column: "bar_time", by: "month" } as const;
    this.#toLake("gold/signals", signals, { columns: SIGNALS, partition });
    this.#toServing("gold/signals", signals, {
      table: "signals",
      columns: SIGNALS,
      key: ["symbol", "bar_time"],
      expire: bar < HOUR ? { column: "bar_time", after: this.#options.retain } : undefined,
    });
  }

  alerts(signals: Stream<Signal>): void {
    this.#toLake("gold/alerts", signals, {
      columns: ALERTS,
      partition: { column: "bar_time", by: "month" },
    });
    this.#toServing("gold/alerts", signals, {
      table: "alerts",
      columns: ALERTS,
      key: ["symbol", "bar_time"],
    });
  }

  #byPeriod(
    table: "mentions" | "candles",
    { final, updates }: Results<Row<typeof PERIOD>>,
    columns: typeof PERIOD,
  ): void {
    this.#toLake(`gold/${table}`, final, {
      columns,
      partition: { column: "period_start", by: "month" },
    });
    this.#toServing(`gold/${table}`, updates, {
      table,
      columns,
      key: ["symbol", "period", "period_start"],
      expire: {
        column: "period_start",
        after: this.#options.retain,
        only: { column: "period", equals: "minute" },
      },
    });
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
    rows.write(table, parquet(join(this.lake, table), options), { enabled });
  }

  #toServing<const C extends Columns>(
    beside: Table,
    rows: Stream<NoInfer<Row<C>>>,
    options: SqliteOptions<C>,
  ): void {
    const enabled = this.serving !== undefined && this.#wants(beside);
    rows.write(`serving/${options.table}`, sqlite(this.#database, options), { enabled });
  }
}
