-- The sentiment job's nine tables as batch SQL, from the files that two variables name.
-- A hash of the text stands in for the score, so DuckDB is spared the scoring.
SET timezone = 'UTC';

CREATE TABLE "bronze/tweets" AS
SELECT *, CASE WHEN sentiment_score >= 0.05 THEN 'bullish'
  WHEN sentiment_score <= -0.05 THEN 'bearish' ELSE 'neutral' END AS label
FROM (
  SELECT * REPLACE (created_at::TIMESTAMP AS created_at),
    list_distinct(regexp_extract_all(upper(text), '\B\$([A-Z]{1,6}(?:[._][A-Z]{1,2})?)\b', 1)) AS symbols,
    (hash(text) % 2001)::DOUBLE / 1000 - 1 AS sentiment_score
  FROM read_json(getvariable('tweets'), format = 'newline_delimited', columns = {
    id: 'VARCHAR', created_at: 'TIMESTAMPTZ', text: 'VARCHAR', user_id: 'VARCHAR', lang: 'VARCHAR'
  })
);

CREATE TABLE "bronze/prices" AS
SELECT symbol, timezone('America/New_York', date + TIME '16:00')::TIMESTAMP AS trade_timestamp,
  open AS open_price, high AS high_price, low AS low_price, close AS close_price, volume
FROM read_csv(getvariable('prices'));

CREATE TABLE mentioned AS
SELECT id, created_at, sentiment_score, label, unnest(symbols) AS symbol FROM "bronze/tweets";

-- Every window is made of whole minutes, so the mentions are counted only once.
CREATE TABLE minutes AS
SELECT symbol, date_trunc('minute', created_at) AS minute, count(*) AS n,
  sum(sentiment_score) AS scores, countif(label = 'bullish') AS bulls, countif(label = 'bearish') AS bears
FROM mentioned GROUP BY symbol, minute;

CREATE VIEW "silver/tweet_prices" AS
SELECT id, mentioned.symbol, created_at, sentiment_score,
  if(earlier.trade_timestamp + INTERVAL 24 HOURS >= created_at, earlier.close_price, NULL) AS price_before,
  if(later.trade_timestamp > created_at, later.close_price, NULL) AS price_after
FROM mentioned
ASOF LEFT JOIN "bronze/prices" AS earlier
  ON earlier.symbol = mentioned.symbol AND created_at >= earlier.trade_timestamp
ASOF LEFT JOIN "bronze/prices" AS later
  ON later.symbol = mentioned.symbol AND created_at + INTERVAL 24 HOURS >= later.trade_timestamp
WHERE coalesce(price_before, price_after) IS NOT NULL;

CREATE MACRO windows_of(length) AS TABLE
SELECT symbol, minute + to_minutes(ahead - length) AS window_start,
  minute + to_minutes(ahead) AS window_end, sum(n)::BIGINT AS mentions,
  sum(scores) / sum(n) AS sentiment_score_avg, sum(bulls)::BIGINT AS bullish_count,
  sum(bears)::BIGINT AS bearish_count, sum(n - bulls - bears)::BIGINT AS neutral_count
FROM minutes CROSS JOIN generate_series(1, length) AS series(ahead)
GROUP BY symbol, window_start, window_end;

CREATE VIEW "gold/sentiment_windows" AS FROM windows_of(5);

CREATE VIEW "gold/trending" AS
SELECT window_start, window_end,
  row_number() OVER (PARTITION BY window_end ORDER BY mentions DESC, symbol) AS rank, symbol, mentions
FROM windows_of(10) QUALIFY rank <= 10;

CREATE TABLE units AS FROM (VALUES ('minute'), ('hour'), ('day'), ('month'), ('year')) AS listed(period);

CREATE VIEW "gold/mentions" AS
SELECT symbol, period, date_trunc(period, minute) AS period_start, sum(n)::BIGINT AS mentions,
  sum(scores) / sum(n) AS sentiment_score_avg
FROM minutes CROSS JOIN units GROUP BY symbol, period, period_start;

CREATE VIEW "gold/candles" AS
SELECT symbol, period, date_trunc(period, trade_timestamp) AS period_start,
  min_by(open_price, trade_timestamp) AS open_price, max(high_price) AS high_price,
  min(low_price) AS low_price, max_by(close_price, trade_timestamp) AS close_price,
  sum(volume)::BIGINT AS volume
FROM "bronze/prices" CROSS JOIN units GROUP BY symbol, period, period_start;

-- The prices are daily, so each is a bar. A mention belongs to the next one.
CREATE TABLE "gold/signals" AS
WITH talk AS (
  SELECT bar.symbol, bar.trade_timestamp, count(*) AS mentions, avg(sentiment_score) AS mood
  FROM mentioned ASOF JOIN "bronze/prices" AS bar
    ON bar.symbol = mentioned.symbol AND created_at <= bar.trade_timestamp
  GROUP BY bar.symbol, bar.trade_timestamp
), bars AS (
  SELECT symbol, trade_timestamp AS bar_time, close_price,
    close_price / lag(close_price) OVER in_order - 1 AS price_return,
    coalesce(mentions, 0) AS mentions, mood, lag(mood) OVER in_order AS mood_before
  FROM "bronze/prices" LEFT JOIN talk USING (symbol, trade_timestamp)
  WINDOW in_order AS (PARTITION BY symbol ORDER BY trade_timestamp)
)
SELECT symbol, bar_time, close_price, price_return, mentions, mood AS sentiment_score_avg,
  if(count(mood) OVER recent >= 5, corr(mood, price_return) OVER recent, NULL) AS corr_sentiment_return,
  if(count(mood_before) OVER recent >= 5, corr(mood_before, price_return) OVER recent, NULL)
    AS corr_sentiment_next_return,
  if(count(*) OVER recent >= 5, corr(mentions, abs(price_return)) OVER recent, NULL) AS corr_mentions_move
FROM bars WHERE price_return IS NOT NULL
WINDOW recent AS (PARTITION BY symbol ORDER BY bar_time ROWS BETWEEN 29 PRECEDING AND CURRENT ROW);

CREATE VIEW "gold/alerts" AS
SELECT COLUMNS('^(symbol|bar_time|price_return|mentions|sentiment_score_avg)$')
FROM "gold/signals" WHERE price_return < -0.02 AND sentiment_score_avg < -0.5;
