import assert from "node:assert/strict";
import { type Flow, type Stream, top, tumbling } from "@weir/flow";
import { fromArray, toConsole } from "@weir/flow/streams";
import { harness, runInMemory, simulate } from "@weir/flow/testing";

type Order = { total: number };
const inCents = (order: Order) => order.total *= 100;
const orders = () => [{ total: 5 }, { total: 7 }, { total: 9 }];

const jobOf = (steps: (orders: Stream<Order>) => Stream<unknown>) => (flow: Flow) =>
  void steps(flow.read("in", fromArray<Order>([]), { time: () => 0 })).write("out", toConsole());

async function byHand(job) {
  const test = await harness(job, { restarts: false });
  await test.send("in", orders());
  await test.end();
  return test.take("out");
}

const ALTERING = {
  "a sibling's record": jobOf((all) =>
    all.map(inCents).filter(() => false).union(all.map(({ total }) => total))
  ),
  "a record that a window holds": jobOf((all) =>
    all.keyBy(() => 0).window(tumbling(1)).aggregate("w", { best: top(1, ({ total }) => total) })
      .union(all.map(inCents).filter(() => false))
  ),
  "a state that was emitted": jobOf((all) =>
    all.keyBy(() => 0).process("count", {
      state: () => ({ seen: 0 }),
      onRecord: (_, { state }) => (state.seen++, [state]),
    })
  ),
  "the result of a reduce": jobOf((all) =>
    all.keyBy(() => 0).reduce("sum", (soFar, { total }) => (soFar.total += total, soFar))
  ),
};

for (const [what, job] of Object.entries(ALTERING)) {
  Deno.test(`the test kit reports a change to ${what}`, async () => {
    const report =
      /The record \{.*\} was changed after step "\w+" had emitted it, so "out" got .* in place of/;
    await assert.rejects(runInMemory(job, { inputs: { in: orders() }, workers: 1 }), report);
    await assert.rejects(simulate(job, { inputs: { in: orders() } }), report);
    await assert.rejects(byHand(job), report);
  });
}

Deno.test("a change that alters no other step's result passes", async () => {
  const alone = jobOf((all) => all.map(inCents));
  assert.deepEqual((await runInMemory(alone, { inputs: { in: orders() } })).out, [500, 700, 900]);
  assert.deepEqual(await byHand(alone), [500, 700, 900]);
  const unread = jobOf((all) =>
    all.filter((order) => !Object.assign(order, { seen: true })).union(
      all.map(({ total }) => total),
    )
  );
  assert.deepEqual((await runInMemory(unread, { inputs: { in: orders() } })).out, [5, 7, 9]);
});

Deno.test("a job that changes nothing runs once", async () => {
  let calls = 0;
  const job = jobOf((all) =>
    all.filter(() => ++calls > 0).keyBy(() => 0).window(tumbling(1)).aggregate("w", {
      best: top(1, () => 1),
    })
  );
  await runInMemory(job, { inputs: { in: orders() } });
  await byHand(job);
  assert.equal(calls, 6);
});
