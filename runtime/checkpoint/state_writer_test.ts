import assert from "node:assert/strict";
import { stepState } from "../../tests/support/state.ts";
import { Random } from "../support/random.ts";

const twoStores = () => stepState((state) => ({ a: state.values("a"), b: state.values("b") }));

Deno.test("a checkpoint has the state of its barrier, whatever changes or moves meanwhile", async () => {
  const values = [1, 0.5, "text", { n: 1, s: "flat" }, { list: [1] }, undefined, undefined];
  for (let seed = 0; seed < 12; seed++) {
    const random = new Random(seed), start = twoStores(), model = { a: new Map(), b: new Map() };
    const limits = () => ({
      workers: random.between(1, 3),
      budget: random.pick([0, 3000, 12_000, Infinity]),
      partBytes: random.pick([40, 300, 5000]),
    });
    let run = await start(limits());
    const change = (count: number) => {
      for (let i = 0; i < count; i++) {
        const name = random.pick(["a", "a", "b"]),
          number = random.between(0, name === "a" ? 200 : 20);
        const key = number % 3 ? number : `key ${number}`, store = run.of(key)[name];
        assert.deepEqual(store.peek(key), model[name].get(key), `seed ${seed}`);
        const slot = store.slot(key);
        if (slot.state?.list && random.uniform() < 0.7) slot.state.list.push(i);
        else slot.state = structuredClone(random.pick(values));
        if (slot.state === undefined) model[name].delete(key);
        else model[name].set(key, structuredClone(slot.state));
        store.release(slot);
        if (random.uniform() < 0.2) run.enforce();
      }
    };
    for (let round = 0; round < 70; round++) {
      change(round === 0 || random.uniform() < 0.03 ? 400 : random.pick([0, 1, 3, 12]));
      const atBarrier = structuredClone(model), busy = random.pick([0, 2, 10]);
      await run.checkpoint(() => change(busy));
      const restored = await start(limits());
      for (const name of ["a", "b"]) {
        const found = restored.all.flatMap(({ [name]: store }) =>
          [...store.keys()].map((key) => [key, store.peek(key)])
        );
        assert.equal(found.length, atBarrier[name].size, `seed ${seed}, round ${round}`);
        assert.deepEqual(new Map(found), atBarrier[name], `seed ${seed}, round ${round}`);
      }
      restored[Symbol.dispose]();
      if (random.uniform() > 0.15) continue;
      run[Symbol.dispose]();
      run = await start(limits());
      Object.assign(model, atBarrier);
    }
    run[Symbol.dispose]();
  }
});

for (const [where, budget] of [["in memory", Infinity], ["on the disk", 200_000]] as const) {
  const KEYS = 20_000;
  const filled = async () => {
    const start = twoStores(), random = new Random(1);
    const limits = (workers: number) => ({ workers, budget, partBytes: 8000 });
    const set = (run, key: number, total: number) => {
      run.of(key).a.slot(key).state = { total };
      if (key % 50 === 0) run.enforce();
    };
    using run = await start(limits(2));
    for (let key = 0; key < KEYS; key++) set(run, key, key);
    assert.equal(run.usage()[0].diskBytes > 0, budget < Infinity);
    return {
      full: (await run.checkpoint()).written,
      start: (workers: number) => start(limits(workers)),
      change(run) {
        for (let i = 0; i < KEYS / 100; i++) set(run, random.between(0, KEYS - 1), -i);
      },
    };
  };

  Deno.test(`${where}, with 1% of keys changed, each checkpoint is small and the log bounded`, async () => {
    const { full, start, change } = await filled();
    using run = await start(1);
    for (let round = 0; round < 160; round++) {
      change(run);
      const { written, needed, files } = await run.checkpoint();
      assert.ok(written < full / 20, `wrote ${written} of ${full}`);
      assert.ok(needed < 4 * full && files <= 110, `needs ${needed} in ${files} files`);
    }
    const { written } = await run.checkpoint();
    assert.ok(written < full / 100, `wrote ${written} when nothing had changed`);
  });

  Deno.test(`${where}, the first checkpoint after a start is small, with any number of workers`, async () => {
    const { full, start, change } = await filled();
    for (const workers of [2, 3, 1, 5, 2]) {
      using run = await start(workers);
      change(run);
      const { written } = await run.checkpoint();
      assert.equal(run.all.flatMap(({ a }) => [...a.keys()]).length, KEYS);
      assert.ok(written < full / 15, `wrote ${written} of ${full} with ${workers} workers`);
    }
  });
}

Deno.test("a log doesn't grow without end over many short runs", async () => {
  const start = twoStores();
  let most = 0, full = 0;
  for (let round = 0; round < 120; round++) {
    using run = await start();
    for (let key = 0; key < (round === 0 ? 1000 : 100); key++) {
      run.of(key).a.slot(key).state = round;
    }
    const { needed } = await run.checkpoint();
    [most, full] = [Math.max(most, needed), full || needed];
  }
  assert.ok(most < 10 * full, `${most} against ${full}`);
});

Deno.test("a function in a state fails the checkpoint, and not the call that comes after its barrier", async () => {
  using run = await twoStores()({ budget: 0 });
  const { a } = run.of(1), state = { call() {} };
  a.slot(1).state = state;
  run.enforce();
  assert.equal(a.peek(1), state, "it has stayed in memory");
  await assert.rejects(run.checkpoint(() => a.find(1)), /state of step "step".*plain data/);
});

Deno.test("many stores are restored within the budget, though none of them is over it", async () => {
  const start = stepState((state) => ({ state, panes: state.namespaces("") })), budget = 400_000;
  const limits = { budget, partBytes: 50_000 };
  {
    using run = await start(limits);
    for (let pane = 0; pane < 40; pane++, run.enforce()) {
      for (let key = 0; key < 2000; key++) run.all[0].panes.at(pane).slot(key).state = key;
    }
    await run.checkpoint();
  }
  let most = 0;
  using run = await start(
    limits,
    ({ state }) => most = Math.max(most, state.usage(true).memoryBytes),
  );
  assert.ok(most > budget / 2 && most < 1.5 * budget, `${most}`);
  assert.equal(run.all[0].panes.at(39).peek(1999), 1999);
});
