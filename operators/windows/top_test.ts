import assert from "node:assert/strict";
import { count, type Flow, top, tumbling } from "@weir/flow";
import { fromIterable, toCallback } from "@weir/flow/streams";
import { inlineMachine } from "../../tests/support/inline.ts";

Deno.test("results that format 1 held for a ranking are ranked after a resume", async () => {
  const stored = [["a", 0, 1], ["b", 0, 5], ["c", 0, 3], ["a", 10, 2]]
    .map(([key, start, n]) => ({ key, start, end: start + 10, n }));
  const machine = inlineMachine(), ranked: unknown[] = [];
  let waits = false;
  const read = (flow: Flow, thenWait: boolean) =>
    flow.read(
      "in",
      fromIterable(async function* (signal) {
        yield* stored;
        if (!thenWait) return;
        await machine.pause(100);
        waits = true;
        await new Promise((resolve) => signal.addEventListener("abort", resolve));
      }),
      { time: (result) => result.end - 1 },
    );
  const out = () => toCallback((result) => void ranked.push(result));
  // This is the step that the first release made of `top`.
  const { sources } = await machine.run((flow) => {
    read(flow, true).keyBy((result) => result.start).window(tumbling(1))
      .aggregate("best", { best: top(2, (result) => result.n) }).write("out", out());
  }, { stopWhen: () => waits });
  assert.deepEqual([sources[0].read, ranked], [4, []]);

  await machine.run((flow) => {
    read(flow, false).keyBy((result) => result.key).window(tumbling(10))
      .aggregate("counts", { n: count() }).top("best", 2, (result) => result.n).write("out", out());
  }, { workers: 3 });
  assert.deepEqual(ranked.sort((a, b) => a.start - b.start || a.rank - b.rank), [
    { ...stored[1], rank: 1 },
    { ...stored[2], rank: 2 },
    { ...stored[3], rank: 1 },
  ]);
});
