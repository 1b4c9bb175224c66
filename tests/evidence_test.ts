import assert from "node:assert/strict";
import type { TableReader } from "@weir/flow";
import { collect } from "@weir/flow/testing";
import { leadLag } from "../jobs/batch/lead_lag.ts";
import { rankPOf } from "../jobs/common/estimate.ts";
import { correlations } from "../jobs/dashboard/queries/correlations.ts";
import { SERVING } from "../jobs/sentiment/serving.ts";
import { LAGS } from "../jobs/sentiment/tables.ts";
import { Random } from "../runtime/support/random.ts";
import { byChance, type Series, stocknetSeries } from "./support/chance.ts";
import { range } from "./support/inline.ts";
import { realDataTest } from "./support/real_data.ts";
import { signalsFrom } from "./support/signals.ts";

realDataTest(
  "on real tweets with shuffled returns, at most one table in twenty has anything clear",
  "stocknet",
  (folder) => {
    const market = stocknetSeries(folder);
    const shapes = [
      { bars: 30, lags: [0, 1], tables: 300 },
      { bars: 100, lags: [0, 1], tables: 200 },
      { bars: 251, lags: [0, 1], tables: 200 },
      { bars: 251, lags: LAGS, tables: 100 },
    ];
    for (const shape of shapes) {
      const { clear, fisher, missed } = byChance(market, shape);
      assert.ok(clear <= 0.05, `${clear} at ${shape.bars} bars`);
      assert.ok(missed > 0.04 && missed < 0.06, `${missed} of the intervals leave out 0`);
      if (shape.bars === 30) assert.ok(fisher > 0.1, "the data is hard for Fisher's p alone");
    }
  },
);

Deno.test("so it is with heavy tails, and with values that are mostly tied", () => {
  const random = new Random(5);
  const heavy = () => random.normal() / Math.hypot(random.normal(), random.normal());
  const tied = () => random.uniform() < 0.9 ? 0 : random.uniform();
  for (const draw of [heavy, tied]) {
    const market = range(20).map(() => ({
      moods: range(400).map(draw),
      changes: range(400).map(draw),
    }));
    for (const bars of [30, 200]) {
      const { clear, fisher } = byChance(market, { bars, lags: [0, 1], tables: 200 });
      assert.ok(clear <= 0.05 && fisher > 0.1, `${draw.name}, ${bars} bars: ${clear}, ${fisher}`);
    }
  }
});

Deno.test("the test of ranks shares ties, and takes the larger variance", () => {
  const p = (xs: number[], ys: number[]) => rankPOf(xs.map((x, i) => [x, ys[i]!])).toFixed(3);
  // The ranks' products sum to 8. Shuffles give them a variance of 25, so z is 1.6.
  assert.equal(p([1, 2, 3, 4, 500], [2, 1, 4, 3, 5]), "0.110");
  // Ranks of -0.5 four times and 2: the products sum to 5, and their squares to 16.25.
  assert.equal(p([0, 0, 0, 0, 1], [0, 0, 0, 0, 1]), "0.215");
  assert.equal(p([1, 1, 1], [1, 2, 3]), "1.000");
});

Deno.test("the batch job and the dashboard call a steady lead clear, but no outlier or handful", async () => {
  const random = new Random(3), noise = () => range(61).map(() => random.normal());
  const led = (moods: (number | null)[], spread: number): Series => ({
    moods,
    changes: moods.map((_, bar) => ((moods[bar - 1] ?? 0) + spread * random.normal()) / 1000),
  });
  const market = {
    STEADY: led(noise(), 0.7),
    SPIKE: { moods: noise().with(30, 40), changes: noise().with(31, 40).map((n) => n / 1000) },
    FIVE: led(noise().map((mood, bar) => bar < 5 ? mood : null), 0),
    NINETEEN: led(noise().map((mood, bar) => bar < 19 ? mood : null), 0),
  };
  const expected = { STEADY: "clear", SPIKE: "weak", FIVE: "weak", NINETEEN: "weak" };
  const signals = Object.entries(market).flatMap(([symbol, own]) => signalsFrom(symbol, own));

  const rows = await collect((of) => leadLag(of(signals, (signal) => signal.bar_time)));
  const leads = rows.filter(({ lag }) => lag === 1);
  assert.ok(leads.every(({ p_value }) => p_value! < 1e-6));
  assert.deepEqual(Object.fromEntries(leads.map((row) => [row.symbol, row.evidence])), expected);

  const store = {
    select: (table: unknown, { prefix }: { prefix?: unknown[] }) =>
      Promise.resolve(
        table === SERVING.signals
          ? signals.filter(({ symbol }) => symbol === prefix![0]).reverse()
          : table === SERVING.symbols && prefix![0] === "prices"
          ? Object.keys(market).map((symbol) => ({ feed: "prices", symbol }))
          : [],
      ),
  } as TableReader;
  const reply = await correlations(store, { bars: 100, offset: 0, limit: 10 });
  assert.deepEqual(
    Object.fromEntries(reply.rows.map((row) => [row.symbol, row.next_bar.evidence])),
    expected,
  );
});
