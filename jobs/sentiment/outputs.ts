import type { Rejection, Row, Stream, WindowOf } from "@weir/flow";
import { DAY, HOUR, MINUTE } from "../common/fields.ts";
import { REJECTED } from "../common/places.ts";
import { type BarEnd, endOfBar } from "./bars.ts";
import type { Candle } from "./candles.ts";
import type { Closing, Destination } from "./destination.ts";
import type { Options } from "./options.ts";
import type { Overview } from "./overview.ts";
import { meanScore, neutralOf, type PeriodMentions, type Results, rowsOf } from "./periods.ts";
import type { Price } from "./prices.ts";
import { SECTORS, tweetColumns, type Verdicts } from "./rule_tables.ts";
import type { Mention, ScoredTweet } from "./scoring.ts";
import type { SectorMentions } from "./sectors.ts";
import { SELL_OFF, SERVING } from "./serving.ts";
import type { Signal } from "./signals.ts";
import {
  ALERTS,
  CANDLES,
  MENTIONS,
  type MOOD,
  PRICES,
  SIGNALS,
  TRENDING,
  TWEET_PRICES,
  WINDOWS,
} from "./tables.ts";
import type { Ranked } from "./trending.ts";
import type { TweetPrice } from "./tweet_prices.ts";

interface Records {
  tweets: Stream<ScoredTweet>;
  prices: Stream<Price>;
  rejected: Stream<Rejection>;
}

const BY_PERIOD = { column: "period_start", by: "month" } as const;

const CLOSING: Record<"tweets" | "windows" | "trending" | "periods" | "days", Closing> = {
  tweets: (key) => key.api_timestamp as number,
  windows: (key) => key.ingest_timestamp as number - 1,
  trending: (key) => key.window_end as number - 1,
  periods: closingOfPeriods,
  days: (key) => endOfBar(key.day as number, DAY),
};

/** Writes each result to its lake table, and to the serving table that goes with it. */
export class Outputs {
  readonly #to: Destination;
  /** For the tables of tweets and mentions, from which a recount otherwise drops no row. */
  readonly #closing: Partial<typeof CLOSING>;

  /** With `dropCopies`, an original that came late turns a tweet that was counted into a copy. */
  constructor(destination: Destination, { dropCopies }: Pick<Options, "dropCopies"> = {}) {
    this.#to = destination;
    this.#closing = dropCopies ? CLOSING : {};
  }

  bronze(
    { tweets, prices, rejected }: Records,
    by: Options["partition"],
    verdicts: Verdicts,
  ): void {
    this.#to.toLake("bronze/tweets", tweets, {
      columns: tweetColumns(verdicts),
      partition: { column: "created_at", by },
    });
    const partition = { column: "trade_timestamp", by: "month" } as const;
    this.#to.toLake("bronze/prices", prices, this.#to.withVolumes({ columns: PRICES, partition }));
    const rows = prices.map((price) => ({ ...price, period: price.daily ? "day" : "tick" }));
    this.#to.toServing("bronze/prices", rows, this.#to.withVolumes(SERVING.prices));
    this.#to.toLake("bronze/rejected", rejected, { columns: REJECTED });
  }

  tweets(mentions: Stream<Mention>): void {
    const rows = mentions.map(({ symbol, tweet }) => ({
      topic: symbol,
      api_timestamp: tweet.created_at,
      id: tweet.id,
      text: servedText(tweet),
      sentiment_score: tweet.sentiment_score,
    }));
    this.#to.toServing("bronze/tweets", rows, SERVING.tweets, this.#closing.tweets);
  }

  tweetPrices(rows: Stream<TweetPrice>): void {
    const partition = { column: "created_at", by: "month" } as const;
    this.#to.toLake("silver/tweet_prices", rows, { columns: TWEET_PRICES, partition });
  }

  windows(windows: Results<WindowOf<string> & Row<typeof MOOD>>): void {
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
    this.#to.toLake("gold/sentiment_windows", final, { columns: WINDOWS, partition });
    this.#to.toServing("gold/sentiment_windows", updates, SERVING.windows, this.#closing.windows);
  }

  trending(ranks: Results<Ranked>): void {
    const { final, updates } = rowsOf(ranks, (ranked) => ({
      window_start: ranked.start,
      window_end: ranked.end,
      rank: ranked.rank,
      symbol: ranked.key,
      mentions: ranked.mentions,
      sentiment_score_avg: meanScore(ranked),
      bullish_count: ranked.bullish,
      bearish_count: ranked.bearish,
      neutral_count: neutralOf(ranked),
    }));
    const partition = { column: "window_start", by: "month" } as const;
    this.#to.toLake("gold/trending", final, { columns: TRENDING, partition });
    this.#to.toServing("gold/trending", updates, SERVING.trending, this.#closing.trending);
  }

  mentions({ final, updates }: Results<PeriodMentions>): void {
    this.#to.toLake("gold/mentions", final, { columns: MENTIONS, partition: BY_PERIOD });
    this.#to.toServing("gold/mentions", updates, SERVING.mentions, this.#closing.periods);
    const longer = updates.filter((row) => row.period !== "minute");
    this.#to.toServing("gold/mentions", longer, SERVING.mentionsByTime, this.#closing.periods);
  }

  sectors({ final, updates }: Results<SectorMentions>): void {
    this.#to.toLake("gold/sectors", final, { columns: SECTORS, partition: BY_PERIOD });
    this.#to.toServing("gold/sectors", updates, SERVING.sectors, this.#closing.periods);
  }

  candles({ final, updates }: Results<Candle>): void {
    const inLake = this.#to.withVolumes({ columns: CANDLES, partition: BY_PERIOD });
    this.#to.toLake("gold/candles", final, inLake);
    this.#to.toServing("gold/candles", updates, this.#to.withVolumes(SERVING.candles));
  }

  overview({ scores, latestTweets, symbols }: Overview): void {
    this.#to.toServing("gold/mentions", scores, SERVING.scores, closingOfPeriods);
    this.#to.toServing("gold/mentions", latestTweets, SERVING.latestTweets, this.#closing.days);
    this.#to.toServing("gold/mentions", symbols, SERVING.symbols);
  }

  signals(signals: Stream<Signal>, bar: number, barEnd: BarEnd): void {
    const partition = { column: "bar_time", by: "month" } as const;
    this.#to.toLake("gold/signals", signals, { columns: SIGNALS, partition });
    this.#to.toServing(
      "gold/signals",
      signals,
      { ...SERVING.signals, expires: bar < HOUR },
      closingOfBars(barEnd),
    );
  }

  alerts(signals: Stream<Signal>, barEnd: BarEnd): void {
    this.#to.toLake("gold/alerts", signals, {
      columns: ALERTS,
      partition: { column: "bar_time", by: "month" },
    });
    this.#to.toServing("gold/alerts", signals, SERVING.alerts, closingOfBars(barEnd));
    const sellOffs = signals.map((signal) => ({ kind: SELL_OFF, ...signal }));
    this.#to.toServing("gold/alerts", sellOffs, SERVING.alertsByTime, closingOfBars(barEnd));
  }
}

/** Serving has a tweet's text once for each of its symbols. The copies may add up to this many. */
const SERVED_CHARACTERS = 100_000;
const SHORTEST_CUT = 280;

/** The whole text is in the lake. Without a cut, a tweet's cost would grow with its square. */
function servedText({ text, symbols }: ScoredTweet): string {
  const length = Math.max(SHORTEST_CUT, Math.floor(SERVED_CHARACTERS / symbols.length));
  if (text.length <= length || symbols.length === 1) return text;
  return `${text.slice(0, length - 1).replace(/[\ud800-\udbff]$/, "")}…`;
}

function closingOfBars(barEnd: BarEnd): Closing {
  return (key) => barEnd(key.bar_time as number) ?? key.bar_time as number;
}

function closingOfPeriods({ period, period_start }: Parameters<Closing>[0]): number {
  const start = period_start as number, date = new Date(start);
  if (period === "year") return date.setUTCFullYear(date.getUTCFullYear() + 1) - 1;
  if (period === "month") return date.setUTCMonth(date.getUTCMonth() + 1) - 1;
  return endOfBar(start, period === "minute" ? MINUTE : period === "hour" ? HOUR : DAY);
}
