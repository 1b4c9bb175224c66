import assert from "node:assert/strict";
import { listState, mapState } from "@weir/flow";
import { fromArray, toConsole } from "@weir/flow/streams";
import { collect, harness } from "@weir/flow/testing";
import { Random } from "../../runtime/support/random.ts";
import { inlineMachine, range } from "../../tests/support/inline.ts";

function stepWith(handlers, options = {}) {
  return harness((flow) => {
    flow.read("in", fromArray([]), { time: (record) => record.time }).keyBy(({ key = 0 }) => key)
      .process("step", handlers).write("out", toConsole());
  }, options);
}

Deno.test("lists and maps act as arrays and sorted maps whose entries expire", async () => {
  for (let seed = 0; seed < 6; seed++) {
    const random = new Random(seed),
      ttl = random.pick([undefined, 15, 120]),
      life = ttl ?? Infinity;
    const list = listState("list", { ttl }), map = mapState("map", { ttl });
    const actions = {
      push: (list, _, n) => void list.push({ n }),
      shift: (list) => list.shift(),
      at: (list, _, n) => list.at(n % 7 - 3),
      replace: (list, _, n) => list.length > 0 ? list.set(n % list.length, { n }) : undefined,
      set: (_, map, n) => void map.set(n % 90, { n }),
      get: (_, map, n) => [map.has(n % 90), map.get(n % 90)],
      delete: (_, map, n) => map.delete(n % 90),
      clear: (list, map, n) => void (n % 20 === 0 && (list.clear(), map.clear())),
      all: (list, map) => [list.length, [...list], map.size, [...map], [...map.keys()]],
    };
    const models = range(3).map(() => ({ items: [], entries: new Map() }));
    const expected = ({ key, time, action, n }) => {
      const { items, entries } = models[key];
      while (items[0]?.time + life <= time) items.shift();
      for (const [name, entry] of entries) if (entry.time + life <= time) entries.delete(name);
      const keys = [...entries.keys()].sort((a, b) => a - b);
      return actions[action]({
        length: items.length,
        push: (value) => items.push({ value, time }),
        shift: () => items.shift()?.value,
        at: (index) => items.at(index)?.value,
        set: (index, value) => void (items[index].value = value),
        clear: () => items.length = 0,
        [Symbol.iterator]: () => items.values().map(({ value }) => value),
      }, {
        size: entries.size,
        has: (name) => entries.has(name),
        get: (name) => entries.get(name)?.value,
        set: (name, value) => entries.set(name, { value, time }),
        delete: (name) => entries.delete(name),
        clear: () => entries.clear(),
        keys: () => keys,
        [Symbol.iterator]: () => keys.values().map((name) => [name, entries.get(name).value]),
      }, n);
    };
    const test = await stepWith({
      collections: [list, map],
      onRecord: ({ action, n }, context) => [
        [actions[action](context.collection(list), context.collection(map), n)],
      ],
    });
    const names = [...Object.keys(actions), "push", "push", "set", "set", "set", "set", "set"];
    for (let time = 0; time < 240; time += 8) {
      const records = range(40).map((i) => ({
        key: random.pick([0, 0, 0, 1, 2]),
        time: time + Math.floor(i / 5),
        action: random.pick(names),
        n: random.between(0, 999),
      }));
      await test.send("in", records);
      await test.watermark("in", time + 8);
      assert.deepEqual(test.take("out"), records.map((each) => [expected(each)]), `seed ${seed}`);
    }
  }
});

Deno.test("entries expire without being read, in event time and on the clock", async () => {
  const timed = mapState("timed", { ttl: 10 }), clocked = listState("clocked", { clockTtl: "1s" });
  for (const waits of [false, true]) {
    const test = await stepWith({
      collections: [timed, clocked],
      onRecord({ key, time }, context) {
        if (key === "timed") context.collection(timed).set(time, true);
        else context.collection(clocked).push(time);
      },
      // It is called only for a key that has entries, and reads none.
      onEnd: ({ key }) => [key],
    });
    await test.send("in", [{ key: "timed", time: 0 }, { key: "clocked", time: 0 }]);
    await test.tick(waits ? 1000 : 999);
    await test.end();
    assert.deepEqual(test.take("out"), waits ? [] : ["clocked"]);
  }
});

Deno.test("a map has keys of any kind, and a value changes only when it is set", async () => {
  const map = mapState("map"), keys = [1, "1", true, 2n, new Date(5), ["a", 1]];
  const [found] = await collect((of) =>
    of([0]).keyBy((n) => n).process("step", {
      collections: [map],
      onRecord(_, context) {
        const entries = context.collection(map), value = { n: 0 };
        for (const key of keys) entries.set(key, (value.n++, value));
        entries.get(1).n = -1;
        entries.set("nothing", undefined);
        return [[keys.map((key) => entries.get(key).n), entries.has("nothing"), [
          ...entries.keys(),
        ]]];
      },
    })
  );
  assert.deepEqual(found.slice(0, 2), [[1, 2, 3, 4, 5, 6], true]);
  assert.deepEqual(new Set(found[2]), new Set([...keys, "nothing"]));
});

Deno.test("one call can fill and read a list that is larger than memory", async () => {
  const list = listState("list"), results = [];
  await inlineMachine().run((flow) => {
    flow.read("in", fromArray([20_000])).keyBy(() => 0).process("step", {
      collections: [list],
      state: () => ({ given: 0 }),
      *onRecord(length, context) {
        const { state } = context, values = context.collection(list);
        for (let n = 0; n < length; n++) values.push(n);
        for (const n of values) yield (state.given++, n);
      },
      onEnd: ({ state }) => [state.given],
    }).write("out", { open: () => ({ write: (records) => void results.push(...records) }) });
  }, { tuning: { stateMemory: 0 } });
  assert.deepEqual(results, range(20_001));
});

Deno.test("mistakes with collections say what to do", async () => {
  const list = listState("events"), onRecord = (_, context) => context.collection(list).set(0, 1);
  const sent = async (handlers) => (await stepWith(handlers)).send("in", [{ time: 0 }]);
  await assert.rejects(sent({ onRecord }), /add "events" to the step's collections/);
  await assert.rejects(sent({ onRecord, collections: [list] }), /a list of 0 values has none at 0/);
  await assert.rejects(
    sent({ onRecord, collections: [list, mapState("events")] }),
    /two of its collections are named "events"/,
  );
  assert.throws(
    () => mapState("both", { ttl: 1, clockTtl: 1 }),
    /a ttl or a clockTtl, but not both/,
  );
  await assert.rejects(
    collect((of) =>
      of([1]).keyBy((n) => n).process("step", {
        collections: [listState("a", { ttl: 1 })],
        onRecord() {},
      })
    ),
    /event time/,
  );
});
