import assert from "node:assert/strict";
import { serveDashboard } from "@weir/flow/dashboard";
import { succeeds } from "./support/command.ts";
import { apiAt } from "./support/dashboard_api.ts";
import { inputFlags, marketLines } from "./support/market.ts";
import { scratch } from "./support/scratch.ts";
import { assertSameRows, query, tableAt } from "./support/tables.ts";

const RETURNS = ["rule_return", "hold_return", "shuffled_return"];

Deno.test("long equity curves are thinned to true points, and the portfolio's is their mean", async () => {
  using folder = scratch();
  const out = folder.path,
    lines = marketLines(8000, 70),
    rows = tableAt(`${out}/lake/gold/backtest`);
  // One symbol starts late, and one ends early.
  lines.prices = lines.prices.filter((line) => !/^(BB,2021-0[12]|C,2021-0[34])/.test(line));
  await succeeds(["run", "sentiment", ...inputFlags(folder, lines), "--bar", "3h", "--out", out]);
  const { stdout } = await succeeds(["run", "batch", "--out", out, "--workers", "2"]);
  await using dashboard = await serveDashboard({ out, port: 0 });
  const get = apiAt(dashboard.url), { portfolio, symbols, bar, cost_bps } = await get("backtest");
  assert.deepEqual([bar, cost_bps], [3 * 3_600_000, 5]);
  const last = [...RETURNS, "trades", "shuffled_as_good"].map((name) =>
    `arg_max(${name}, bar_time) AS ${name}`
  );
  assertSameRows(
    symbols,
    await query(`SELECT symbol, count(*) AS bars, ${last} FROM ${rows} GROUP BY 1 ORDER BY 1`),
  );
  assert.match(
    stdout,
    new RegExp(`^${Math.round(200 * portfolio.shuffled_as_good)} of 200 shuffles`, "m"),
  );

  for (const symbol of ["GG", "BB", undefined]) {
    const { points } = await get(symbol ? `equity?symbol=${symbol}` : "equity");
    const chosen = symbol ? `symbol = '${symbol}'` : "true", stakes = symbol ? 1 : symbols.length;
    assert.ok(points.length > 150 && points.length <= 400, `${points.length} points`);
    assertSameRows(
      points,
      await query(
        `SELECT t AS bar_time, ${RETURNS.map((name) => `sum(${name}) / ${stakes} AS ${name}`)}
        FROM (SELECT t, ${RETURNS.map((name) => `arg_max(${name}, bar_time) AS ${name}`)}
          FROM unnest([${points.map((point) => point.bar_time)}]) AS times(t), ${rows}
          WHERE epoch_ms(bar_time) <= t AND ${chosen} GROUP BY t, symbol) GROUP BY 1 ORDER BY 1`,
      ),
    );
    const total = symbols.find((row) => row.symbol === symbol) ?? portfolio;
    assertSameRows([points.at(-1)], [
      Object.fromEntries(RETURNS.map((name) => [name, total[name]])),
    ]);
  }

  await succeeds([
    "run",
    "sentiment",
    ...inputFlags(folder, marketLines(10, 1)),
    "--out",
    out,
    "--fresh",
  ]);
  assert.deepEqual([(await get("backtest")).portfolio, (await get("equity")).points], [null, []]);
});
