import { join } from "node:path";
import type { Columns, Rejection, Row, Stream, WindowOf } from "@weir/flow";
import { parquet, type ParquetOptions } from "@weir/flow/parquet";
import { sqlite, type SqliteOptions } from "@weir/flow/sqlite";
import type { Options, Table } from "./options.ts";
import type { Price } from "./prices.ts";
import type { Mention, ScoredTweet } from "./scoring.ts";
import type { Signal } from "./signals.ts";
import { MOOD, PRICES, REJECTED, SIGNALS, TWEETS, WINDOWS } from "./tables.ts";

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

  windows(windows: Stream<WindowOf<string> & Row<typeof MOOD>>): void {
    // The serving table has its own names for the symbol and the window's end.
    const rows = windows.map((window) => ({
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
    this.#toLake("gold/sentiment_windows", rows, { columns: WINDOWS, partition });
    this.#toServing("gold/sentiment_windows", rows, {
      table: "topic_sentiment_avg",
      columns: { topic: "string", ingest_timestamp: "timestamp", ...MOOD },
      key: ["topic", "ingest_timestamp"],
      expire: { column: "ingest_timestamp", after: this.#options.retain },
    });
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
