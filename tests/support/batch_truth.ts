/**
 * The batch job's own tables, worked out in SQL from bronze and the signals.
 *
 * @module
 */
import assert from "node:assert/strict";
import { assertSameRows, parquetRows, query, tableAt } from "./tables.ts";

export async function assertBatchTables(lake: string): Promise<void> {
  const from = `WITH
    mention AS (SELECT id, created_at, sentiment_score AS score, unnest(symbols) AS symbol
      FROM ${tableAt(`${lake}/bronze/tweets`)}),
    bar AS (SELECT symbol, price_return AS change, sentiment_score_avg AS mood,
      row_number() OVER (PARTITION BY symbol ORDER BY bar_time) AS n FROM ${
    tableAt(`${lake}/gold/signals`)
  }),
    pair AS (SELECT a.symbol, b.n - a.n AS lag, a.n, a.mood, b.change FROM bar a JOIN bar b
      ON a.symbol = b.symbol AND abs(b.n - a.n) <= 5 WHERE a.mood IS NOT NULL)`;
  const same = async (table: string, sql: string, rest = "") => {
    const expected = await query(`${from} ${sql} ORDER BY ALL`);
    assert.ok(expected.length > 0, table);
    const actual = await query(
      `SELECT ${Object.keys(expected[0]!)} FROM ${
        tableAt(`${lake}/gold/${table}`)
      } ${rest} ORDER BY ALL`,
    );
    assertSameRows(actual, expected, table);
  };
  await same(
    "topic_statistics",
    `SELECT symbol, coalesce(n, 0) AS mentions, m.* EXCLUDE (symbol, n), price_volatility FROM
      (SELECT symbol, count(*) AS n, avg(score) AS sentiment_score_avg,
        stddev_samp(score) AS sentiment_score_stddev, median(score) AS sentiment_score_median,
        quantile_cont(score, 0.95) AS sentiment_score_p95 FROM mention GROUP BY ALL) m
      FULL JOIN (SELECT symbol, stddev_samp(change) AS price_volatility FROM bar GROUP BY ALL) USING (symbol)`,
  );
  await same(
    "hourly_pivot",
    `SELECT symbol, epoch_ms(created_at) // 3600000 % 24 AS hour, count(*) AS mentions,
      avg(score) AS sentiment_score_avg FROM mention GROUP BY ALL`,
  );
  await same(
    "trend_analysis",
    `SELECT symbol, created_at, score AS sentiment_score, avg(score) OVER
      (PARTITION BY symbol ORDER BY created_at, id, score ROWS 9 PRECEDING) AS moving_avg_10 FROM mention`,
  );
  await same(
    "lead_lag",
    `SELECT symbol, lag, pairs, r AS correlation,
      tanh(atanh(r) - 1.959964 / sqrt(greatest(pairs - 3, 1))) AS correlation_low,
      tanh(atanh(r) + 1.959964 / sqrt(greatest(pairs - 3, 1))) AS correlation_high
    FROM (SELECT symbol, lag, count(mood) AS pairs, CASE WHEN count(mood) >= 5 AND
      max(mood) - min(mood) >= 1e-12 AND max(change) - min(change) >= 1e-12 THEN corr(mood, change) END AS r
      FROM (SELECT DISTINCT symbol FROM bar) CROSS JOIN range(-5, 6) AS lags(lag)
      LEFT JOIN pair USING (symbol, lag) GROUP BY ALL)`,
  );
  await same(
    "lead_lag",
    `SELECT symbol, count(*) AS predictions, avg(((change > 0) = (expected >= 0))::INT) AS accuracy,
      avg(((change > 0) = (balance >= 0))::INT) AS baseline_accuracy
    FROM (SELECT *, count(*) OVER earlier AS seen, sum(sign(change)) OVER earlier AS balance,
        avg(change) OVER earlier + CASE WHEN max(mood) OVER earlier - min(mood) OVER earlier < 1e-12 THEN 0 ELSE
        regr_slope(change, mood) OVER earlier * (mood - avg(mood) OVER earlier) END AS expected
      FROM pair WHERE lag = 1
      WINDOW earlier AS (PARTITION BY symbol ORDER BY n ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING))
    WHERE seen >= 20 AND change <> 0 GROUP BY symbol`,
    "WHERE predictions > 0",
  );
  for (const row of await parquetRows(`${lake}/gold/lead_lag`)) {
    if (row.predictions) {
      assert.ok(row.accuracy_low < row.accuracy && row.accuracy <= row.accuracy_high);
    }
  }
  await assertBacktest(lake, 5);
}

export async function assertBacktest(lake: string, costBps: number): Promise<void> {
  const kept = `(1 - ${costBps}::DOUBLE / 10000)`;
  const expected = await query(`WITH
    bar AS (SELECT *, coalesce(sentiment_score_avg >= 0.05, false)::INT AS position
      FROM ${tableAt(`${lake}/gold/signals`)}),
    step AS (SELECT *, lag(position, 1, 0) OVER own AS held, close_price / lag(close_price) OVER own AS growth
      FROM bar WINDOW own AS (PARTITION BY symbol ORDER BY bar_time))
    SELECT symbol, bar_time, position, sum(abs(position - held)) OVER own AS trades,
      product(if(held = 1, growth, 1)) OVER own * ${kept} ^ trades - 1 AS rule_return,
      close_price / first(close_price) OVER own * ${kept} - 1 AS hold_return
    FROM step WINDOW own AS (PARTITION BY symbol ORDER BY bar_time) ORDER BY 1, 2`);
  assert.ok(expected.some((row) => Number(row.trades) > 1));
  const actual = await query(`FROM ${tableAt(`${lake}/gold/backtest`)} ORDER BY symbol, bar_time`);
  assertSameRows(actual, expected, "backtest");
}

/** The tables that the stream writes too. */
export function streamTables<T>(tables: Record<string, T>, but = /^$/): Record<string, T> {
  const own = /topic_statistics|hourly_pivot|trend_analysis|lead_lag|backtest|bronze\/rejected/;
  return Object.fromEntries(
    Object.entries(tables).filter(([name]) => !own.test(name) && !but.test(name)),
  );
}
