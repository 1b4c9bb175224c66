import assert from "node:assert/strict";
import { type Flow, listState, mapState, session, type Source, tumbling } from "@weir/flow";
import { toCallback } from "@weir/flow/streams";
import { inlineMachine, range } from "./support/inline.ts";

/** Runs one step after another under one name, each on one more record. The last run ends the input. */
async function resumed(...versions: ((keyed) => unknown)[]) {
  const { run, clock } = inlineMachine(), got: unknown[] = [], warnings: string[] = [];
  for (const [index, step] of versions.entries()) {
    const last = index === versions.length - 1, until = clock.now() + 500;
    const source: Source<number, number> = {
      bounded: true,
      inputs: () => [{ name: "numbers", version: "1" }],
      splits: () => [{ input: 0, position: 0 }],
      async *read(next) {
        yield { records: [2], positions: [next], next: next + 1 };
        if (!last) await new Promise(() => {});
      },
    };
    const build = (flow: Flow) =>
      step(flow.read("in", source, { time: () => 0 }).keyBy(() => "shop")).write(
        "out",
        toCallback((each) => got.push(each)),
      );
    warnings.push(
      ...(await run(build, { workers: index + 1, stopWhen: () => !last && clock.now() > until }))
        .warnings,
    );
  }
  return { got, warnings };
}

const step = (state, onRecord, more = {}) => (keyed) =>
  keyed.process("totals", {
    state,
    onRecord: (n, context) => [onRecord(n, context.state)],
    ...more,
  });

Deno.test("stored keys get the fields that state() has gained, at any depth, and the run says so", async () => {
  const grown = step(
    () => ({ orders: 0, total: 10, more: { list: [], most: 1 } }),
    (n, state) => [++state.orders, state.total += n, state.more.list.push(n), state.more.most *= n],
  );
  const { got, warnings } = await resumed(
    step(() => ({ orders: 0, more: {} }), (_, state) => ++state.orders),
    grown,
    grown,
  );
  assert.deepEqual(got, [1, [2, 12, 1, 2], [3, 14, 2, 4]]);
  assert.deepEqual(warnings.map((each) => /"totals" has gained the field (\S+)\./.exec(each)[1]), [
    "total",
    "more.list",
    "more.most",
  ]);
});

Deno.test("a field that a handler deleted stays deleted", async () => {
  const once = step(
    () => ({ fresh: true }),
    (_, state) => ["fresh" in state, delete state.fresh][0],
  );
  assert.deepEqual(await resumed(once, once), { got: [true, false], warnings: [] });
});

Deno.test("a state whose type has changed is refused until it is migrated", async () => {
  const old = step(() => ({ total: 0 }), (n, state) => state.total += n);
  const changed = (more) =>
    step(() => ({ total: { sum: 0 } }), (n, { total }) => total.sum += n, more);
  await assert.rejects(
    resumed(old, changed({})),
    /step "totals": the field total of its state had the type number, and now has object.*migrate/,
  );
  const migrate = ({ total }) => ({ total: { sum: total } });
  assert.deepEqual(
    (await resumed(old, changed({ version: 2, migrate }), changed({ version: 2 }))).got,
    [2, 4, 6],
  );
});

Deno.test("the accumulators of one's own aggregator get the fields that it has gained", async () => {
  for (const windows of [tumbling(5), session(5)]) {
    const summing = (names: string[]) => (keyed) =>
      keyed.window(windows).aggregate("totals", {
        own: {
          create: () => Object.fromEntries(names.map((name) => [name, 0])),
          add: (sums, n) => (names.forEach((name) => sums[name] += n), sums),
          merge: (into, from) => (names.forEach((name) => into[name] += from[name]), into),
          result: (sums) => ({ ...sums }),
        },
      }).map(({ own }) => own);
    assert.deepEqual((await resumed(summing(["a"]), summing(["a", "b"]))).got, [{ a: 4, b: 2 }]);
  }
});

class Tally {
  sum = 0;
  add(n: number) {
    return this.sum += n;
  }
  get double() {
    return 2 * this.sum;
  }
}

Deno.test("instances of a class that state() makes keep their methods, wherever they are", async () => {
  const whole = step(() => new Tally(), (n, state) => state.add(n));
  assert.deepEqual(await resumed(whole, whole, whole), { got: [2, 4, 6], warnings: [] });
  const nested = step(
    () => ({ all: new Tally(), each: new Map(), words: Object.create(null) }),
    (n, { each, words }) => {
      const tally = each.getOrInsert(n, new Tally());
      return [tally.add(n), tally.double, words.constructor];
    },
  );
  assert.deepEqual((await resumed(nested, nested)).got, [[2, 4, undefined], [4, 8, undefined]]);
  const plain = step(() => ({ sum: 0 }), (n, state) => state.sum += n);
  assert.deepEqual((await resumed(plain, whole)).got, [2, 4]);
});

Deno.test("a class that can't be restored fails at the first use of a method, and says what to do", async () => {
  class Secret {
    #sum = 0;
    add(n: number) {
      return this.#sum += n;
    }
  }
  const secret = step(() => new Secret(), (n, state) => state.add(n));
  await assert.rejects(
    resumed(secret, secret),
    /"totals" held an instance of Secret.*Keep plain data/,
  );
  const listed = (use) => step(() => [], (_, list) => (list.push(new Tally()), use(list[0])));
  const fields = listed((tally) => tally.sum++), getter = listed((tally) => tally.double);
  await assert.rejects(resumed(fields, fields, getter), /held an instance of Tally/);
  const { got, warnings } = await resumed(fields, fields);
  assert.deepEqual(got, [0, 1]);
  assert.match(warnings[0], /held an instance of Tally/);
});

Deno.test("a field of the user's own beside the handlers changes nothing, whatever its name", async () => {
  const counting = step(() => ({ orders: 0 }), (_, state) => ++state.orders, {
    maps: 3,
    parts: ["wheel"],
    fromFormat1: true,
    collections: ["spring"],
  });
  assert.deepEqual((await resumed(counting, counting)).got, [1, 2]);
});

Deno.test("a stored list or map isn't lost or given another expiry without a word", async () => {
  const keeping = (collection, more = {}) => (keyed) =>
    keyed.process("totals", {
      collections: [collection],
      onRecord(n, context) {
        const entries = context.collection(collection);
        entries.push?.(n);
        return [entries.length];
      },
      ...more,
    });
  const first = keeping(listState("a", { ttl: 5 }));
  assert.deepEqual((await resumed(first, keeping(listState("a", { ttl: 9 })))).got, [1, 2]);
  await assert.rejects(
    resumed(first, keeping(listState("a"))),
    /had a ttl, and now has no time to/,
  );
  for (const other of [listState("b"), mapState("a")]) {
    await assert.rejects(
      resumed(first, keeping(other)),
      /list "a" is no longer among.*higher version/,
    );
  }
  const renamed = keeping(listState("b"), { version: 2, migrate: (state) => state });
  assert.deepEqual((await resumed(first, renamed)).got, [1, 1]);
});

Deno.test("states on the disk are migrated once, and get new fields and a new time to live", async () => {
  const { run, clock } = inlineMachine(), keys = 600, got: unknown[] = [];
  const versions = [
    { state: () => ({ n: 0 }) },
    { state: () => ({ n: 0, more: 7 }) },
    {
      state: () => ({ n: 0, more: 0 }),
      version: 2,
      migrate: ({ n, more }) => ({ n: 10 * n, more }),
    },
    { state: () => ({ n: 0, more: 0 }), version: 2, clockTtl: "1h" },
  ];
  for (const [index, version] of versions.entries()) {
    const last = index === versions.length - 1, until = clock.now() + 500;
    const source: Source<number, number> = {
      bounded: true,
      inputs: () => [{ name: "keys", version: "1" }],
      splits: () => [{ input: 0, position: 0 }],
      async *read(next) {
        if (next === 0) yield { records: range(keys), positions: range(keys), next: keys };
        if (!last) await new Promise(() => {});
      },
    };
    await run((flow) =>
      flow.read("in", source).keyBy((key) => key).process("totals", {
        ...version,
        onRecord: (key, { state }) => void (state.n += key),
        onEnd: ({ state }) => [state],
      }).write("out", toCallback((each) => got.push(each))), {
      workers: 1 + index % 2,
      tuning: { stateMemory: 5000, partBytes: 500 },
      stopWhen: () => !last && clock.now() > until,
    });
  }
  assert.deepEqual(
    got.sort((a, b) => a.n - b.n),
    range(keys).map((key) => ({ n: 10 * key, more: 7 })),
  );
});
