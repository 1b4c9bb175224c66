import assert from "node:assert/strict";
import { manifestOf, refuses, startWeir, succeeds, until } from "./support/command.ts";
import { killAndRescale } from "./support/killing.ts";
import { scratch } from "./support/scratch.ts";
import { parquetRows, sqliteRows } from "./support/tables.ts";
import { PROFILE_CSV, tradeMessages, tradingTruth } from "./support/trading.ts";

const TOTAL = "sector, CAST(total_volume AS TEXT) AS total_volume";

Deno.test("the trading job's tables match SQL after kills, to the last digit", async () => {
  using folder = scratch();
  const messages = tradeMessages(600), out = `${folder.path}/out`;
  const trades = folder.file("trades.jsonl", messages.join("\n")),
    profiles = folder.file("profiles.csv", PROFILE_CSV);
  const { stdout } = await killAndRescale([
    "trading",
    "--trades",
    trades,
    "--profiles",
    profiles,
    "--out",
    out,
  ], 600);
  assert.match(stdout, /trades: 6,120 read, 12 rejected, 0 late/);
  const truth = await tradingTruth(trades, profiles),
    rows = (sql) => sqliteRows(`${out}/serving.db`, sql);
  assert.deepEqual(
    rows(`SELECT id, ticker, created_at, price, sector, CAST(volume AS TEXT) AS volume,
      CAST(market_cap AS TEXT) AS market_cap FROM real_time_data ORDER BY 0 + id`),
    truth.trades,
  );
  assert.deepEqual(
    rows(
      `SELECT processing_id, processed_at, date, ${TOTAL} FROM aggregated_data ORDER BY 1, sector`,
    ),
    truth.totals,
  );
  assert.deepEqual(rows(`SELECT ${TOTAL} FROM volume_today ORDER BY 1`), truth.today);
  const reasons = await parquetRows(`${out}/lake/trading/rejected`, "reason");
  assert.deepEqual(reasons, Array(12).fill({ reason: "price must be above zero, but is -1" }));
});

Deno.test("bad, late and overflowing trades are listed with their reasons", async () => {
  using folder = scratch();
  const trades = folder.file(
    "trades.csv",
    `ID,Symbol,Time,Price,Volume,Sector
1,a,2021-03-15 14:30:00,2,9223372036854775807,Big
2,a,2021-03-15 14:30:01,2,5,Big
3,a,2021-03-15 14:30:02,2,9223372036854775808,Big
4,a,2021-03-15 14:30:03,2,1.5,Big
5,a,2021-03-15 14:30:04,2,1,${"x".repeat(201)}
6,a,2021-03-15 14:00:00,2,1,Late`,
  );
  await succeeds(["run", "trading", "--trades", trades, "--lateness", "1m", "--out", folder.path]);
  const reasons = (await parquetRows(`${folder.path}/lake/trading/rejected`, "reason")).map((row) =>
    row.reason
  );
  assert.equal(reasons.length, 5);
  [
    /^left out of the totals/,
    /^sector must have at most 200/,
    /^the total is beyond 64 bits/,
    /but is 1.5$/,
    /but is 9223372036854775808$/,
  ]
    .forEach((pattern, index) => assert.match(reasons[index], pattern));
  const rows = (sql) => sqliteRows(`${folder.path}/serving.db`, sql);
  assert.deepEqual(rows("SELECT group_concat(id) AS ids FROM real_time_data"), [{ ids: "1,2,6" }]);
  assert.deepEqual(rows(`SELECT ${TOTAL} FROM aggregated_data`), [{
    sector: "Big",
    total_volume: "9223372036854775807",
  }]);
  await refuses([
    "run",
    "trading",
    "--profiles",
    folder.file("p.csv", "firm,sector\nA,B"),
    "--out",
    folder.path,
  ], /no column for ticker.*Rename one to ticker$/m);
  await refuses(
    ["run", "trading", "--totals", "postgres://host/db"],
    /--totals cannot be a postgres:.*mysql:/,
  );
});

Deno.test("the live simulator's ids go on after a kill, without a gap or a repeat", async () => {
  using folder = scratch();
  const read = () => manifestOf(folder.path, "trading")?.sources[1].counts.read ?? 0;
  for (const signal of ["SIGKILL", "SIGTERM"]) {
    const before = read();
    await using run = startWeir([
      "run",
      "trading",
      "--live",
      "--no-dashboard",
      "--out",
      folder.path,
      "--checkpoint-interval",
      "100ms",
    ]);
    await until(() => read() > before);
    run.kill(signal);
    await run.ended;
  }
  const [found] = sqliteRows(
    `${folder.path}/serving.db`,
    `SELECT count(*) AS trades, (max(created_at) - min(created_at)) / 1000 + 1 AS seconds,
      sum(volume) - (SELECT sum(total_volume) FROM aggregated_data) AS uncounted,
      sum(sector = 'Unknown' OR market_cap IS NULL) AS gaps FROM real_time_data`,
  );
  assert.deepEqual(found, { trades: read(), seconds: read() / 12, uncounted: 0, gaps: 0 });
});
