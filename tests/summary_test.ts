import assert from "node:assert/strict";
import { last } from "@weir/flow";
import { Destination } from "../jobs/sentiment/destination.ts";
import { whatToOpen } from "../jobs/sentiment/summary.ts";
import { wholeSpan } from "../jobs/sentiment/whole_span.ts";
import { signalsFrom } from "./support/signals.ts";
import { assertSameRows } from "./support/tables.ts";

const SIGNALS = signalsFrom("A", {
  moods: [1, 2, 3, null, 4, 5, null],
  changes: [0.1, 0.2, 0.1, 0.4, 0.3, 0.3, 0.5],
});

function spanOf(signals: typeof SIGNALS, from = wholeSpan.create()) {
  return signals.reduce((span, signal) => wholeSpan.add(span, signal, signal.bar_time, 0), from);
}

Deno.test("the whole span's r is the same wherever a restart cuts the bars", () => {
  for (let cut = 0; cut <= SIGNALS.length; cut++) {
    const parts = () => [spanOf(SIGNALS.slice(0, cut)), spanOf(SIGNALS.slice(cut))];
    for (const order of [parts(), parts().reverse()]) {
      const { sameBar, nextBar } = wholeSpan.result(order.reduce(wholeSpan.merge))!;
      // 1 to 5 meet 1, 2, 1, 3, 3 in the same bar, and 2, 1, 4, 3, 5 in the next.
      assertSameRows([{ ...sameBar }, { ...nextBar }], [
        { pairs: 5, r: 5 / Math.sqrt(40) },
        { pairs: 5, r: 0.8 },
      ]);
    }
  }
});

Deno.test("a span that lacks bars, or got them out of order, gives no r", () => {
  const before = last((signal) => signal);
  const stored = () => before.add(before.create(), SIGNALS[0], 0, 0) as object;
  assert.equal(wholeSpan.result(spanOf(SIGNALS.slice(1), stored())), null);
  assert.equal(wholeSpan.result(wholeSpan.merge(spanOf(SIGNALS.slice(1)), stored())), null);
  assert.equal(wholeSpan.result(spanOf([0, 2, 1].map((bar) => SIGNALS[bar]!))), null);
});

Deno.test("a summary's commands name the run's own places and a table that it has", () => {
  const commands = (out: string, flags: object) => {
    const destination = new Destination(out, { retain: 1, ...flags });
    destination.tables.push("bronze/tweets");
    return whatToOpen(destination, out, "gold/signals").flatMap((line) =>
      /weir .*/.exec(line) ?? []
    );
  };
  assert.deepEqual(commands("Bob's out", {}), [
    `weir query --out 'Bob'\\''s out' "FROM bronze.tweets LIMIT 10"`,
    `weir dashboard --out 'Bob'\\''s out'`,
  ]);
  assert.deepEqual(commands("out", { lake: "l", serving: "s.db" }), [
    `weir query --out out --lake l "FROM bronze.tweets LIMIT 10"`,
    "weir dashboard --out out --lake l --serving s.db",
  ]);
  assert.equal(commands("out", { serving: "none" }).length, 1);
});
