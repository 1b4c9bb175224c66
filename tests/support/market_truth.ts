/**
 * What the dashboard should show, worked out in SQL from a run's lake.
 *
 * @module
 */
import { query, type Rows, tableAt } from "./tables.ts";

export const MINUTE = 60_000, HOUR = 60 * MINUTE, DAY = 24 * HOUR;

const MOOD = `count(*) AS mentions, avg(sentiment_score) AS sentiment_score_avg,
  count_if(label = 'bullish') AS bullish_count, count_if(label = 'bearish') AS bearish_count,
  count_if(label = 'neutral') AS neutral_count`;

export function truthOf(out: string) {
  const table = (name: string) => tableAt(`${out}/lake/${name}`);
  const tweets = `(SELECT *, epoch_ms(created_at) AS t FROM ${table("bronze/tweets")})`;
  const mentions = `(SELECT *, unnest(symbols) AS symbol FROM ${tweets})`;
  const within = (from: number, to: number) => `t >= ${from} AND t < ${to}`;
  const one = async (sql: string) => (await query(sql))[0] as Record<string, number>;
  const startOf = (period: string, time: string) =>
    `epoch_ms(date_trunc('${period}', epoch_ms(${time}))::TIMESTAMP)`;
  const pairs = (bars: number, mood: string) =>
    `(SELECT * FROM (SELECT symbol, epoch_ms(bar_time) AS bar_time, price_return, ${mood} AS x,
      row_number() OVER (PARTITION BY symbol ORDER BY bar_time DESC) AS back
      FROM ${table("gold/signals")} WINDOW w AS (PARTITION BY symbol ORDER BY bar_time))
      WHERE back <= ${bars} AND x IS NOT NULL)`;
  const MOODS = { same_bar: "sentiment_score_avg", next_bar: "lag(sentiment_score_avg) OVER w" };
  return {
    /** The end of the period of the newest tweet. */
    end: async (length: number) =>
      (Math.floor((await one(`SELECT max(t) AS t FROM ${tweets}`)).t! / length) + 1) * length,
    mood: (from: number, to: number) =>
      one(`SELECT ${MOOD} FROM ${tweets} WHERE ${within(from, to)}`),
    scores: (from: number, to: number) =>
      query(
        `SELECT round(sentiment_score::DECIMAL(9, 4), 1)::DOUBLE + 0 AS score, count(*) AS tweets
        FROM ${tweets} WHERE ${within(from, to)} GROUP BY 1 ORDER BY 1`,
      ),
    top: (limit: number, from = -1e15, to = 1e15) =>
      query(`SELECT symbol, ${MOOD} FROM ${mentions} WHERE ${within(from, to)}
        GROUP BY 1 ORDER BY mentions DESC, symbol LIMIT ${limit}`),
    moods: (symbol: string, period: string, from = -1e15, to = 1e15) =>
      query(`SELECT ${startOf(period, "t")} AS period_start, ${MOOD} FROM ${mentions}
        WHERE symbol = '${symbol}' AND ${within(from, to)} GROUP BY 1 ORDER BY 1`),
    candles: (symbol: string, period: string) =>
      query(`SELECT ${startOf(period, "t")} AS period_start, arg_min(open_price, t) AS open_price,
        max(high_price) AS high_price, min(low_price) AS low_price,
        arg_max(close_price, t) AS close_price, sum(volume) AS volume
        FROM (SELECT *, epoch_ms(trade_timestamp) AS t FROM ${table("bronze/prices")})
        WHERE symbol = '${symbol}' GROUP BY 1 ORDER BY 1`),
    tweets: (limit: number, symbol?: string, from = -1e15, to = 1e15) =>
      query(`SELECT id, t AS created_at, text, sentiment_score FROM ${tweets}
        WHERE ${within(from, to)} ${symbol ? `AND list_contains(symbols, '${symbol}')` : ""}
        ORDER BY t DESC, id DESC LIMIT ${limit}`),
    alerts: (limit: number): Promise<Rows> =>
      query(`SELECT * REPLACE (epoch_ms(bar_time) AS bar_time) FROM ${table("gold/alerts")}
        ORDER BY bar_time DESC, symbol LIMIT ${limit}`),
    estimates: (bars: number, which: keyof typeof MOODS) =>
      query(`SELECT symbol, pairs, r, tanh(atanh(r) - 1.959964 / sqrt(pairs - 3)) AS low,
        tanh(atanh(r) + 1.959964 / sqrt(pairs - 3)) AS high
        FROM (SELECT symbol, count(*) AS pairs, corr(x, price_return) AS r
          FROM ${pairs(bars, MOODS[which])} GROUP BY 1 HAVING pairs >= 5 AND max(x) - min(x) > 1e-9)
        ORDER BY symbol`),
    pairs: (symbol: string, bars: number, which: keyof typeof MOODS) =>
      query(`SELECT bar_time, x AS sentiment_score_avg, price_return
        FROM ${pairs(bars, MOODS[which])} WHERE symbol = '${symbol}' ORDER BY 1`),
  };
}
