/**
 * What every serving store has to pass.
 *
 * @module
 */
import assert from "node:assert/strict";
import { refuses, startWeir, succeeds, until } from "./command.ts";
import { apiAt, assertApiMatchesLake, eventsAt } from "./dashboard_api.ts";
import { killedAt } from "./killing.ts";
import { inputFlags, marketLines } from "./market.ts";
import { shuffled } from "./shuffled.ts";
import { scratch } from "./scratch.ts";
import { assertSameRows, lakeOf, type Rows } from "./tables.ts";

export interface Store {
  /** For `--serving`. */
  location: string;
  /** A table's rows, with times as ISO text. None if the table is missing. */
  rows(table: string): Promise<Rows>;
}

/** With a long `--retain` and under 500 tweets a symbol, or in Cassandra, serving has all the lake's rows. */
export async function assertServes(store: Store, lake: Record<string, Rows>): Promise<void> {
  const expected: Record<string, [key: string[], Rows]> = {
    tweets: [
      ["topic", "api_timestamp", "id"],
      lake["bronze/tweets"]!.flatMap(({ symbols, created_at, id, text, sentiment_score }) =>
        (symbols as string[]).map((topic) => ({
          topic,
          api_timestamp: created_at,
          id,
          text,
          sentiment_score,
        }))
      ),
    ],
    market_data: [["symbol", "trade_timestamp"], lake["bronze/prices"]!],
    topic_sentiment_avg: [
      ["topic", "ingest_timestamp"],
      lake["gold/sentiment_windows"]!.map((
        { symbol, window_start: _, window_end, mentions: __, ...mood },
      ) => (
        { topic: symbol, ingest_timestamp: window_end, ...mood }
      )),
    ],
    trending: [["window_end", "rank"], lake["gold/trending"]!],
    mentions: [["symbol", "period", "period_start"], lake["gold/mentions"]!],
    mentions_by_time: [
      ["symbol", "period", "period_start"],
      lake["gold/mentions"]!.filter((row) => row.period !== "minute"),
    ],
    alerts_by_time: [["symbol", "bar_time"], lake["gold/alerts"]!],
    candles: [["symbol", "period", "period_start"], lake["gold/candles"]!],
    signals: [["symbol", "bar_time"], lake["gold/signals"]!],
    alerts: [["symbol", "bar_time"], lake["gold/alerts"]!],
  };
  for (const [table, [key, rows]] of Object.entries(expected)) {
    const sorted = (all: Rows) =>
      all.map((row) => [String(key.map((name) => row[name])), row] as const)
        .sort(([a], [b]) => a < b ? -1 : 1).map(([, row]) => row);
    assert.ok(rows.length > 0, table);
    assertSameRows(sorted(await store.rows(table)), sorted(rows), table);
  }
}

/** `open` gives an empty store. */
export function servingSuite(
  name: string,
  open: (folder: string) => Store & AsyncDisposable,
): void {
  const lines = marketLines(2400, 12);
  lines.tweets.push(
    JSON.stringify({ id: "'); --", created_at: "2021-02-01T00:00Z", text: "$E '\"; DROP ? \0 😀" }),
  );

  Deno.test(`${name} serves the lake's rows through kills, and --fresh replaces them`, async () => {
    using folder = scratch();
    await using store = open(folder.path);
    const out = `${folder.path}/out`,
      flags = ["--out", out, "--serving", store.location, "--retain", "100d"];
    const inputs = inputFlags(folder, lines);
    // A rate turns early results on, which the final ones must overwrite.
    for (
      const [workers, moment] of ["before manifest", "after manifest", "before state"].entries()
    ) {
      const pace = [
        "--rate",
        "200",
        "--checkpoint-interval",
        "200ms",
        "--workers",
        `${workers + 1}`,
      ];
      await killedAt(moment, 4, ["sentiment", ...inputs, ...flags, ...pace]);
    }
    await succeeds(["run", "sentiment", ...inputs, ...flags, "--rate", "2000"]);
    await assertServes(store, await lakeOf(out));
    await assertApiMatchesLake(store.location, out, "E");

    const others = inputFlags(folder, {
      tweets: shuffled(marketLines(2000, 11).tweets),
      prices: marketLines(2000, 11).prices,
    });
    await refuses(
      ["run", "sentiment", ...others, ...flags, "--out", `${out}2`],
      /output of an earlier run.*--fresh/,
    );
    await succeeds(["run", "sentiment", ...others, ...flags, "--fresh"]);
    await assertServes(store, await lakeOf(out));
  });

  Deno.test(`${name} shows open windows while the job is live`, async () => {
    using folder = scratch();
    await using store = open(folder.path);
    await using run = startWeir([
      "run",
      "sentiment",
      "--live",
      "--port",
      "0",
      "--serving",
      store.location,
    ], {
      cwd: folder.path,
    });
    const serves = (table: string, test: (row: Rows[number]) => boolean) =>
      until(async () => (await store.rows(table)).some(test));
    await serves("mentions", (row) => row.period === "year");
    await serves("trending", (row) => Date.parse(`${row.window_end}`) > Date.now());
    await serves("candles", (row) => row.period === "month");
    await serves(
      "topic_sentiment_avg",
      (row) => Date.parse(`${row.ingest_timestamp}`) > Date.now(),
    );
    const url = await run.address("Dashboard"), get = apiAt(url);
    const tweets = async () => (await get("mood?span=day")).tweets, before = await tweets();
    let changes = 0;
    for await (const _ of eventsAt(url)) if (++changes > 2 && await tweets() > before) break;
    assert.ok(changes > 2);
    await until(async () => (await get("status")).simulated);
    run.kill("SIGINT");
    assert.equal((await run.ended).code, 0);
    const lake = await lakeOf(`${folder.path}/out`);
    assert.deepEqual(
      lake["gold/sentiment_windows"]?.filter((row) =>
        Date.parse(`${row.window_end}`) > Date.now()
      ) ?? [],
      [],
    );
    assert.ok(lake["bronze/tweets"]!.length > 0);
  });
}
