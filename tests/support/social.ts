/**
 * Made-up tweets, and what the social job must make of them with `--scorer wordcount`, in SQL.
 *
 * @module
 */
import { Random } from "../../runtime/support/random.ts";
import { query } from "./tables.ts";

export const REGION_CSV = "lang,region\nen,English speaking\nNO,Nordics / Arctic\nja,日本";

const SOURCES = [
  '<a href="http://example.com" rel="nofollow">Web App</a>',
  "../../up",
  "null",
  "a=b%20",
  null,
];

export function socialLines(count: number): string[] {
  const random = new Random(count);
  return Array.from(
    { length: count },
    (_, i) =>
      i % 400 === 399 ? `{"id": "${i}"}` : JSON.stringify({
        id: String(i),
        created_at: new Date(Date.UTC(2021, 2, 15) + 700 * i + Math.floor(9000 * random.uniform())),
        text: Array.from({ length: 3 }, () => random.pick(["good", "bad", "table"])).join(" "),
        lang: random.pick(["en", "en-GB", "no", "ja", "xx", null]),
        source: random.pick(SOURCES),
        likes: i,
      }),
  );
}

export async function socialTruth(tweets: string, regions: string) {
  const all = `WITH scored AS (SELECT id, created_at, text, coalesce(region, 'unknown') AS region,
      coalesce(regexp_replace(source, '<.*?>', '', 'g'), 'unknown') AS source,
      len(regexp_extract_all(text, 'good')) - len(regexp_extract_all(text, 'bad')) AS sentiment_score
      FROM read_json('${tweets}', columns = {id: TEXT, created_at: TIMESTAMP, text: TEXT, lang: TEXT, source: TEXT}) t
      LEFT JOIN read_csv('${regions}', all_varchar = true, header = true) r ON lower(r.lang) = left(t.lang, 2)
      WHERE text IS NOT NULL),
    tweet AS (SELECT *, ['negative', 'neutral', 'positive'][sign(sentiment_score) + 2] AS label FROM scored)`;
  return {
    tweets: await query(`${all} SELECT * FROM tweet ORDER BY id::INT`),
    counts: await query(
      `${all} SELECT region, source, date_trunc('minute', created_at) - to_minutes(back) AS window_start,
      window_start + INTERVAL 5 MINUTE AS window_end, count(*) FILTER (label = 'positive') AS positive,
      count(*) FILTER (label = 'negative') AS negative, count(*) FILTER (label = 'neutral') AS neutral
      FROM tweet, range(5) AS steps(back) GROUP BY ALL ORDER BY 1, 2, 3`,
    ),
  };
}

/** The lake's tweets, with the columns that its folders hold. */
export function socialLake(lake: string) {
  return query(
    `SELECT * FROM read_parquet('${lake}/social/tweets/**/*.parquet', hive_partitioning = true) ORDER BY id::BIGINT`,
  );
}
