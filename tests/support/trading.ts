/**
 * Made-up trades, and what the trading job must make of them, in SQL.
 *
 * @module
 */
import { Random } from "../../runtime/support/random.ts";
import { query } from "./tables.ts";

export const PROFILES = [
  ["AAA", "A & Sons", "Energy", 1000],
  ["BBB", "B, Inc.", "O'Reilly's \\ goods 😀", 7_000_000_000],
  ["CCC", "C", null, null],
] as const;

export const PROFILE_CSV = [
  "ticker,company_name,sector,shares",
  ...PROFILES.map((row) => row.map((cell) => cell === null ? "" : `"${cell}"`).join()),
].join("\n");

/** Lists of ten trades as JSON, across midnight and up to now. Some lists come twice, and some trades are bad. */
export function tradeMessages(count: number): string[] {
  const random = new Random(count), start = Math.floor(Date.now() / 864e5) * 864e5 - 300_000;
  return Array.from({ length: count }, (_, message) => {
    const trades = Array.from({ length: 10 }, (_, index) => {
      const id = 10 * message + index, huge = id % 997 === 0;
      return {
        id,
        ticker: random.pick(["AAA", "BBB", "CCC", "DDD"]),
        created_at: new Date(
          start + Math.floor(id * 60_000 / count) + Math.floor(9000 * random.uniform()),
        ),
        price: id % 500 === 499 ? -1 : Math.ceil(400 * random.uniform()) / 4,
        market_cap: huge ? JSON.rawJSON("9007199254740995") : random.pick([null, undefined, 3e12]),
        volume: huge ? JSON.rawJSON("9007199254740993") : Math.floor(3e9 * random.uniform()),
        sector: random.pick([null, undefined, "", "energy", "Tech"]),
      };
    });
    return Array(message % 50 === 7 ? 2 : 1).fill(JSON.stringify(trades));
  }).flat();
}

/** Whole numbers come as text. `trades` is a file with a message on each line. */
export async function tradingTruth(trades: string, profiles: string) {
  const all =
    `WITH raw AS (SELECT DISTINCT unnest(from_json(json, '[{"id": "VARCHAR", "ticker": "VARCHAR",
      "created_at": "TIMESTAMP", "price": "DOUBLE", "market_cap": "BIGINT", "volume": "BIGINT", "sector": "VARCHAR"}]'),
      recursive := true) FROM read_ndjson_objects('${trades}')),
    trade AS (SELECT id, ticker, created_at, price, volume, coalesce(market_cap, (price * shares)::BIGINT) AS market_cap,
      coalesce(nullif(raw.sector, ''), p.sector, 'Unknown') AS sector
      FROM raw LEFT JOIN read_csv('${profiles}', escape = '"') p USING (ticker) WHERE price > 0)`;
  return {
    trades: await query(
      `${all} SELECT * REPLACE (epoch_ms(created_at) AS created_at, volume::TEXT AS volume, market_cap::TEXT AS market_cap)
      FROM trade ORDER BY id::INT`,
    ),
    totals: await query(
      `${all} SELECT epoch_ms(created_at) // 60000 AS processing_id, sector, processing_id * 60000 + 60000 AS processed_at,
      created_at::DATE::TEXT AS date, sum(volume)::TEXT AS total_volume FROM trade GROUP BY ALL ORDER BY 1, 2`,
    ),
    today: await query(
      `${all} SELECT sector, sum(volume)::TEXT AS total_volume FROM trade
      WHERE created_at::DATE = '${new Date().toISOString().slice(0, 10)}' GROUP BY ALL ORDER BY 1`,
    ),
  };
}
