import {
  allTime,
  count,
  mean,
  quantiles,
  type Row,
  standardDeviation,
  type Stream,
} from "@weir/flow";
import { HOUR } from "../common/fields.ts";
import type { Mention } from "../sentiment/scoring.ts";
import type { Signal } from "../sentiment/signals.ts";
import type { BATCH_TABLES } from "../sentiment/tables.ts";

type Rows<T extends keyof typeof BATCH_TABLES> = Stream<Row<typeof BATCH_TABLES[T]["columns"]>>;

/** Each symbol's scores, and the standard deviation of its bars' returns. */
export function topicStatistics(
  mentions: Stream<Mention>,
  signals: Stream<Signal>,
): Rows<"gold/topic_statistics"> {
  type Fact = { symbol: string; score?: number; price_return?: number };
  return mentions.map((mention): Fact => mention).union<Fact>(signals)
    .keyBy((fact) => fact.symbol)
    .window(allTime())
    .aggregate("topic statistics", {
      mentions: count((fact) => fact.score !== undefined),
      sentiment_score_avg: mean((fact) => fact.score),
      sentiment_score_stddev: standardDeviation((fact) => fact.score),
      ranks: quantiles((fact) => fact.score, [0.5, 0.95]),
      price_volatility: standardDeviation((fact) => fact.price_return),
    })
    .map(({ key, ranks, ...figures }) => ({
      ...figures,
      symbol: key,
      sentiment_score_median: ranks?.[0],
      sentiment_score_p95: ranks?.[1],
    }));
}

/** Each symbol's mentions by the hour of the day, in UTC. */
export function hourlyPivot(mentions: Stream<Mention>): Rows<"gold/hourly_pivot"> {
  const hourOf = (time: number): number => (Math.floor(time / HOUR) % 24 + 24) % 24;
  return mentions
    .keyBy(({ symbol, tweet }) => `${hourOf(tweet.created_at)} ${symbol}`)
    .window(allTime())
    .aggregate("hourly pivot", { mentions: count(), score: mean((mention) => mention.score) })
    .map(({ key, mentions, score }) => ({
      hour: parseInt(key),
      symbol: key.slice(key.indexOf(" ") + 1),
      mentions,
      sentiment_score_avg: score,
    }));
}

const AVERAGED = 10;

/** Each mention, with the mean score of its symbol's last ten. Those of one instant go by id. */
export function trendAnalysis(mentions: Stream<Mention>): Rows<"gold/trend_analysis"> {
  return mentions
    .map(({ symbol, score, tweet }) => ({ symbol, score, id: tweet.id }))
    .keyBy((mention) => mention.symbol)
    .process("trend analysis", {
      order: "event-time",
      state: () => ({ instant: [] as { id: string; score: number }[], recent: [] as number[] }),
      onRecord(mention, context): void {
        if (context.state.instant.push(mention) === 1) context.setTimer(context.time);
      },
      onTimer: ({ key: symbol, time: created_at, state: { instant, recent } }) =>
        instant.splice(0)
          .sort((a, b) => a.id === b.id ? a.score - b.score : a.id < b.id ? -1 : 1)
          .map(({ score }) => {
            if (recent.push(score) > AVERAGED) recent.shift();
            const moving_avg_10 = recent.reduce((a, b) => a + b) / recent.length;
            return { symbol, created_at, sentiment_score: score, moving_avg_10 };
          }),
    });
}
