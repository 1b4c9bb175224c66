import assert from "node:assert/strict";
import { stepState } from "../../tests/support/state.ts";
import { Random } from "../support/random.ts";
import type { TimeOrder } from "./time_order.ts";

const oneOrder = () =>
  stepState((state, owns) => state.timeOrder("held", (n) => owns(n as number)));

function add(held: TimeOrder, value: number[]) {
  const times = value.map((n) => Math.floor(n / 1e6)), origins = value.map((n) => n % 1e6);
  held.add({ values: value, times, origins, ordinals: undefined, late: undefined, lent: true }, 0);
}

Deno.test("held records come each once and in order, through evictions, checkpoints and rescaling", async () => {
  for (let seed = 0; seed < 10; seed++) {
    const random = new Random(seed), start = oneOrder();
    const limits = () => ({
      workers: random.between(1, 2),
      budget: random.pick([0, 5000, Infinity]),
      looseLimit: random.pick([5, 1000]),
    });
    let run = await start(limits()), model: number[] = [], limit = 0, origin = 1;
    for (let step = 0; step <= 300; step++) {
      const action = step === 300
        ? "take"
        : random.pick(["add", "add", "add", "take", "checkpoint"]);
      if (action === "add") {
        const spread = random.pick([3, 200]);
        const values = [0, 1, 2, 3].map(() => 1e6 * (limit + random.between(0, spread)) + origin++);
        for (const [held, own] of Map.groupBy(values, run.of)) add(held, own);
        model.push(...values);
      } else if (action === "take") {
        limit += step === 300 ? Infinity : random.between(0, 6);
        for (const held of run.all) {
          const taken: unknown[] = [];
          for (; held.earliest < limit; run.enforce()) {
            held.takeSome(limit, ({ values }, start, end) => {
              taken.push(...values.slice(start, end = random.between(start + 1, end)));
              return end;
            });
          }
          const due = model.filter((n) => n < 1e6 * limit && run.of(n) === held);
          assert.deepEqual(taken, due.sort((a, b) => a - b), `seed ${seed}, step ${step}`);
        }
        model = model.filter((value) => value >= 1e6 * limit);
      } else {
        await run.checkpoint();
        if (random.uniform() < 0.4) run = (run[Symbol.dispose](), await start(limits()));
      }
      run.enforce();
      assert.equal(run.all.reduce((sum, held) => sum + held.size, 0), model.length);
    }
    run[Symbol.dispose]();
  }
});

Deno.test("shuffled records on the disk are read back a few times at most", async () => {
  using run = await oneOrder()({ budget: 600_000, looseLimit: 100_000 });
  const [held] = run.all, random = new Random(1), batches = 400;
  for (let batch = 0; batch < batches; batch++, run.enforce()) {
    add(
      held,
      Array.from({ length: 200 }, (_, i) => 1e6 * random.between(0, 1e5) + 200 * batch + i),
    );
  }
  assert.ok(run.usage()[0].diskBytes > 1_000_000);
  for (let turn = 0; held.size > 0; turn++) {
    held.takeSome(Infinity, (_, __, end) => end);
    if (turn % 100 === 0) run.enforce();
  }
  assert.ok(run.usage()[0].diskReads < 4 * batches, `${run.usage()[0].diskReads}`);
});
