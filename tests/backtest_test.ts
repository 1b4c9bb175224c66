import assert from "node:assert/strict";
import { fromArray, toCallback } from "@weir/flow/streams";
import { runInMemory } from "@weir/flow/testing";
import { backtest, type BacktestRow, type Outcome, portfolioOf } from "../jobs/batch/backtest.ts";
import type { Signal } from "../jobs/sentiment/signals.ts";
import { Random } from "../runtime/support/random.ts";
import type { Series } from "./support/chance.ts";
import { range } from "./support/inline.ts";
import { signalsFrom } from "./support/signals.ts";
import { assertSameRows } from "./support/tables.ts";

async function traded(signals: Signal[], { costBps = 5, workers = 2 } = {}) {
  const { rows, outcomes } = await runInMemory((flow) => {
    const read = flow.read("signals", fromArray(signals), { time: (signal) => signal.bar_time });
    for (const [name, stream] of Object.entries(backtest(read, costBps))) {
      stream.write(name, toCallback(() => {}));
    }
  }, { workers }) as { rows: BacktestRow[]; outcomes: Outcome[] };
  rows.sort((a, b) => a.symbol.localeCompare(b.symbol) || +a.bar_time - +b.bar_time);
  return { rows, portfolio: portfolioOf(outcomes) };
}

/** Each return has `weight` times the sentiment of the bar `lag` before it. */
function seriesOf(seed: number, bars: number, { lag = 1, weight = 0 } = {}): Series {
  const random = new Random(seed), moods = range(bars).map(() => random.normal() / 3);
  const changes = moods.map((_, bar) => (weight * (moods[bar - lag] ?? 0) + random.normal()) / 100);
  return { moods, changes };
}

Deno.test("the backtest buys after a bullish bar, pays for each trade, and goes by closes", async () => {
  const signals = signalsFrom("A", {
    moods: [0.5, 0.05, 0.04, 0.9, null, -0.5],
    changes: [0.3, 0.1, -0.2, 0.5, 0.25, -0.5],
  }).map((signal) => ({ ...signal, price_return: 0 }));
  const { rows, portfolio } = await traded(signals, { costBps: 100 });
  const expected = [
    [1, 1, 0.99, 0.99],
    [1, 1, 0.99 * 1.1, 0.99 * 1.1],
    [0, 2, 0.99 ** 2 * 0.88, 0.99 * 0.88],
    [1, 3, 0.99 ** 3 * 0.88, 0.99 * 1.32],
    [0, 4, 0.99 ** 4 * 1.1, 0.99 * 1.65],
    [0, 4, 0.99 ** 4 * 1.1, 0.99 * 0.825],
  ].map(([position, trades, rule, hold]) => (
    { position, trades, rule_return: rule! - 1, hold_return: hold! - 1 }
  ));
  assertSameRows(rows, expected);
  assertSameRows([rows.at(-1)!], [portfolio]);
  // A shuffle has no earlier signal at first, and then only the first to buy on.
  assertSameRows(rows.slice(0, 2), [
    { shuffled_return: 0, shuffled_as_good: 1 },
    { shuffled_return: -0.01, shuffled_as_good: 0 },
  ]);
});

Deno.test("changing or removing the future changes no past row, and workers change none", async () => {
  const marketOf = (seed: number) =>
    ["A", "B", "C"].flatMap((symbol, n) => signalsFrom(symbol, seriesOf(seed + n, 90)));
  const [market, other] = [marketOf(0), marketOf(10)], all = await traded(market, { workers: 1 });
  assert.deepEqual(await traded(market.toReversed(), { workers: 3 }), all);
  for (const now of [0, 7000, 40_000, 59_000]) {
    const isPast = ({ bar_time }: { bar_time: unknown }) => Number(bar_time) <= now;
    const past = market.filter(isPast), future = other.filter((signal) => !isPast(signal));
    const { rows } = await traded([...past, ...future]);
    assert.deepEqual(rows.filter(isPast), all.rows.filter(isPast));
    assert.notDeepEqual(rows, all.rows);
    assert.deepEqual((await traded(past)).rows, all.rows.filter(isPast));
  }
});

Deno.test("the rule beats its shuffles where sentiment leads, and by chance where it only follows", async () => {
  const lastRows = async (lag: number, symbols: number) => {
    const market = range(symbols).flatMap((n) =>
      signalsFrom(`S${n}`, seriesOf(n, 100, { lag, weight: 3 }))
    );
    return (await traded(market)).rows.filter((row) => row.bar_time === 99_000);
  };
  for (const row of await lastRows(1, 4)) {
    assert.ok(row.shuffled_as_good < 0.05 && row.rule_return > row.shuffled_return, row.symbol);
  }
  const shares = (await lastRows(0, 30)).map((row) => row.shuffled_as_good).sort((a, b) => a - b);
  assert.ok(shares[15]! > 0.3 && shares[15]! < 0.7, `the median is ${shares[15]}`);
  assert.ok(shares.filter((share) => share < 0.05).length <= 3);
});
