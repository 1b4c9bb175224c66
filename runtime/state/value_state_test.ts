import assert from "node:assert/strict";
import { stepState } from "../../tests/support/state.ts";
import { Random } from "../support/random.ts";

const oneStore = () => stepState((state) => state.values("state"));

Deno.test("timers fire once and in order, through deletions, evictions and checkpoints", async () => {
  for (let seed = 0; seed < 60; seed++) {
    const random = new Random(seed), start = oneStore(), keys = random.pick([4, 60]);
    const limits = () => ({
      budget: random.pick([0, 1500, Infinity]),
      partBytes: random.pick([3, 500]),
    });
    const model = new Set<number>();
    let run = await start(limits());
    for (let step = 0; step <= 200; step++) {
      const store = run.all[0], key = random.between(0, keys - 1);
      const time = step === 200 ? Infinity : random.between(0, 12);
      const action = step === 200 ? "fire" : random.pick([..."sssssddeef", "r"]);
      if (action === "s") {
        store.setTimer(store.slot(key), time);
        model.add(100 * time + key);
      } else if (action === "d") {
        store.deleteTimer(store.slot(key), time);
        store.release(store.slot(key));
        model.delete(100 * time + key);
      } else if (action === "e") run.enforce();
      else if (action === "r") {
        await run.checkpoint();
        run[Symbol.dispose]();
        run = await start(limits());
      } else {
        const fired: number[] = [];
        for (let at; (at = store.nextTimer) < time; run.enforce()) {
          const slot = store.takeTimer();
          if (!slot) continue;
          fired.push(100 * at + Number(slot.key));
          store.release(slot);
        }
        const byTime = fired.toSorted((a, b) => Math.floor(a / 100) - Math.floor(b / 100));
        const due = [...model].filter((timer) => timer < 100 * time).sort((a, b) => a - b);
        assert.deepEqual(byTime, fired, `seed ${seed}`);
        assert.deepEqual(fired.sort((a, b) => a - b), due, `seed ${seed}`);
        for (const timer of due) model.delete(timer);
      }
    }
    assert.deepEqual([...run.all[0].keys()], []);
    run[Symbol.dispose]();
  }
});

Deno.test("memory stays within the budget, and keys in use stay in memory", async () => {
  using run = await oneStore()({ budget: 100_000 });
  const [store] = run.all, random = new Random(1);
  for (let key = 100; key < 20_000; key++) {
    store.slot(key).state = { text: `key ${key}` };
    store.slot(random.between(0, 99)).state = { text: "hot" };
    if (key % 20 === 0) run.enforce();
  }
  run.enforce();
  const [{ memoryBytes, diskBytes, stateReads, diskReads }] = run.usage();
  assert.ok(memoryBytes > 80_000 && memoryBytes <= 100_000, `${memoryBytes}`);
  assert.ok(diskBytes > 19_000 * 20);
  assert.equal(stateReads, 2 * 19_900);
  // Nor do most new keys cost a read.
  assert.ok(diskReads > 0 && diskReads < 6000, `${diskReads}`);
});

Deno.test("keys with the same hash are told apart on the disk", async () => {
  using run = await oneStore()({ budget: 0 });
  // Each pair has one FNV-1a hash.
  const keys = ["costarring", "liquid", "declinate", "macallums", "altarage", "zinke"],
    [store] = run.all;
  for (const key of keys) {
    store.slot(key).state = key.toUpperCase();
    run.enforce();
  }
  store.take("liquid");
  run.enforce();
  assert.deepEqual(
    keys.map((key) => store.peek(key)),
    keys.map((key) => key === "liquid" ? undefined : key.toUpperCase()),
  );
});

Deno.test("instances come back from the disk with their class, or else stay in memory", async () => {
  class Open {
    n = 1;
  }
  class Secret {
    #n = 2;
    get n() {
      return this.#n;
    }
  }
  using run = await oneStore()({ budget: 0 });
  const [store] = run.all, open = new Open(), secret = new Secret();
  store.slot("open").state = open;
  store.slot("secret").state = [secret];
  run.enforce();
  assert.notEqual(store.peek("open"), open);
  assert.deepEqual(store.peek("open"), open);
  assert.equal(store.peek("secret")[0], secret);
});

Deno.test("a timer that is moved again and again takes no more memory, and still fires", async () => {
  using run = await oneStore()();
  const [store] = run.all;
  store.setTimer(store.slot("other"), 20_000);
  for (let time = 0; time < 10_000; time++) {
    store.deleteTimer(store.slot("moved"), time - 1);
    store.setTimer(store.slot("moved"), time);
  }
  assert.ok(store.timerCount < 1100);
  const fired = [];
  for (let time; (time = store.nextTimer) < Infinity;) {
    const slot = store.takeTimer();
    if (slot) fired.push([slot.key, time, slot.mark > 0]);
  }
  assert.deepEqual(fired, [["moved", 9999, true], ["other", 20_000, true]]);
});
