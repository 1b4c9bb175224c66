import assert from "node:assert/strict";
import { count, type Flow, session, sideOutput, sliding, type Stream, tumbling } from "@weir/flow";
import { fromArray, fromIterable, toCallback } from "@weir/flow/streams";
import { inlineMachine, range } from "./support/inline.ts";

/** Small limits, which a burst of a few thousand results passes many times over. */
const tuning = {
  batchSize: 16,
  credit: 64,
  looseLimit: 100,
  combineLimit: 64,
  partBytes: 2000,
  lead: 64,
};
const RESULTS = 3600, SIDE = 60, BOUND = 500;

/** An iterable's watermark comes only with its end, so all results are due at once. */
const all = (flow: Flow, length: number, name = "in") =>
  flow.read(name, fromIterable(() => range(length)), { time: () => 0 });
const own = (n: number) => n, one = () => 0;
function* upTo(length: number) {
  for (let n = 0; n < length; n++) yield n;
}

/** Each makes 3,600 different results out of one record, one watermark or the end of its input. */
const BURSTS: Record<string, (flow: Flow) => Stream<unknown>> = {
  "sliding windows": (flow) =>
    all(flow, SIDE).keyBy(own).window(sliding(SIDE, 1)).aggregate("w", { n: count() }),
  "one window of many keys": (flow) =>
    all(flow, RESULTS).keyBy(String).window(tumbling(5)).aggregate("w", { n: count() }),
  "sessions": (flow) =>
    all(flow, RESULTS).keyBy(own).window(session(5)).aggregate("w", { n: count() }),
  "held records": (flow) => all(flow, RESULTS).keyBy((n) => n % 9).reduce("r", (_, n) => n),
  "timers": (flow) =>
    all(flow, SIDE).keyBy(own).process("p", {
      onRecord: (_, context) => context.setTimer(1),
      onTimer: (
        context,
      ) => (context.time < SIDE && context.setTimer(context.time + 1),
        [[context.key, context.time]]),
    }),
  "timers on the clock": (flow) =>
    all(flow, RESULTS).keyBy(own).process("p", {
      onRecord: (_, context) => context.setClockTimer(1e12),
      onClockTimer: ({ key }) => [key],
    }),
  "onEnd": (flow) =>
    all(flow, RESULTS).keyBy(own).process("p", {
      onRecord: (n, context) => void (context.state = n),
      onEnd: ({ state }) => [state],
    }),
  "a handler's long list": (flow) =>
    all(flow, 1).keyBy(own).process("p", { onRecord: () => range(RESULTS) }),
  "a side output": (flow) => {
    const side = sideOutput("side");
    return all(flow, RESULTS).keyBy(own).process("p", {
      order: "event-time",
      onRecord: (n, context) => context.emit(side, n),
    }).side(side);
  },
  "nested flatMaps": (flow) =>
    all(flow, 1).flatMap(() => range(SIDE)).flatMap((a) => range(SIDE).map((b) => [a, b])),
  "a flatMap's generator": (flow) => all(flow, 1).flatMap(() => upTo(RESULTS)),
  "a flatMap whose errors are read": (flow) => {
    const results = all(flow, 1).flatMap(() => upTo(RESULTS));
    return results.union(results.errors);
  },
  "an interval join": (flow) =>
    all(flow, SIDE).keyBy(one).intervalJoin("j", all(flow, SIDE, "right").keyBy(one), {}),
  "a window join": (flow) =>
    all(flow, SIDE).keyBy(one).windowJoin("j", all(flow, SIDE, "right").keyBy(one), {
      windows: tumbling(5),
    }),
  "a versioned broadcast join": (flow) =>
    all(flow, RESULTS).broadcastJoin("j", all(flow, 9, "rows"), {
      key: (n) => n % 9,
      tableKey: own,
    }),
  "a broadcast join to its own source": (flow) => {
    const numbers = flow.read("in", fromArray(range(RESULTS)));
    return numbers.broadcastJoin("j", numbers.filter((n) => n < 9), {
      key: (n) => n % 9,
      tableKey: own,
    });
  },
};

/** A job that counts what its burst has given, and what its sink has. */
function counted(burst: (flow: Flow) => Stream<unknown>, pause: () => Promise<void> | undefined) {
  const state = { made: 0, mostAhead: 0, got: [] as string[] };
  const build = (flow: Flow) =>
    // The union keeps the count out of a flatMap's loop, which a restart runs again.
    burst(flow).union().map((result) => {
      state.mostAhead = Math.max(state.mostAhead, ++state.made - state.got.length);
      return JSON.stringify(result);
    }).write("out", toCallback((text) => (state.got.push(text), pause())));
  return { state, build };
}

for (const [name, burst] of Object.entries(BURSTS)) {
  Deno.test(`a burst from ${name} waits for its sink, through stops and rescaling`, async () => {
    const straight = counted(burst, () => undefined);
    await inlineMachine().run(straight.build);
    assert.equal(new Set(straight.state.got).size, RESULTS);

    const { run, pause } = inlineMachine();
    const { state, build } = counted(burst, () => state.got.length < 700 ? pause(20) : undefined);
    for (const [workers, until] of [[2, 100], [3, 350], [1, 600]]) {
      const stopWhen = () => state.got.length > until;
      const { outcome, stoppedAfter } = await run(build, {
        workers,
        tuning,
        stopWhen,
        checkpointInterval: 300,
      });
      assert.deepEqual([outcome, stoppedAfter < 200], ["stopped", true], `after ${stoppedAfter}`);
    }
    await run(build, { tuning });
    assert.ok(state.mostAhead < BOUND, `${state.mostAhead} results were queued`);
    assert.deepEqual(state.got.sort(), straight.state.got.sort());
  });
}

Deno.test("a handler that is a long generator runs only as fast as its sink, and may change its state", async () => {
  const { run, pause } = inlineMachine();
  const { state, build } = counted((flow) =>
    all(flow, 2).keyBy(one).process("p", {
      state: () => 0,
      *onRecord(_, context) {
        for (let n = 0; n < RESULTS / 2; n++) yield context.state++;
      },
    }), () => pause(2));
  const first = await run(build, { tuning, stopWhen: () => state.got.length > 100 });
  assert.equal(first.outcome, "stopped");
  await run(build, { tuning, workers: 3 });
  assert.ok(state.mostAhead < BOUND, `${state.mostAhead} results were queued`);
  assert.deepEqual(state.got, range(RESULTS).map(String));
});

Deno.test("early results wait for their sink, and those that a stop cut off come after it", async () => {
  const { run, pause, clock } = inlineMachine();
  const { state, build } = counted(
    (flow) =>
      flow.read(
        "in",
        fromIterable(async function* (signal) {
          yield* range(SIDE);
          await new Promise((resolve) => signal.addEventListener("abort", resolve));
        }),
        { time: one },
      ).keyBy(own).window(sliding(SIDE, 1)).aggregate("w", { n: count() }, { early: 10 }).updates,
    () => state.got.length < 300 ? pause(20) : undefined,
  );
  await run(build, { tuning, stopWhen: () => state.got.length > 100 });
  assert.ok(state.got.length < 300);
  const until = clock.now() + 20_000;
  await run(build, { tuning, workers: 3, stopWhen: () => clock.now() > until });
  assert.ok(state.mostAhead < BOUND, `${state.mostAhead} results were queued`);
  assert.equal(new Set(state.got).size, RESULTS);
});

Deno.test("a later step gets the watermark during a burst, and needn't hold all of it", async () => {
  let made = 0, handled = 0, mostHeld = 0;
  await inlineMachine().run(
    (flow) =>
      all(flow, 10).keyBy(own).window(sliding(360, 1)).aggregate("w", { n: count() })
        .map((result) => (mostHeld = Math.max(mostHeld, ++made - handled), result))
        .keyBy(one).process("p", { order: "event-time", onRecord: () => void handled++ })
        .write("out", toCallback(() => {})),
    { tuning, workers: 1 },
  );
  assert.equal(handled, RESULTS);
  assert.ok(mostHeld < BOUND, `${mostHeld} results were held`);
});

const JOINS: Record<string, (records: Stream<number>, rows: Stream<number>) => Stream<unknown>> = {
  "a broadcast join": (records, rows) =>
    records.broadcastJoin("j", rows, { key: one, tableKey: own }),
  "an as-of join": (records, rows) => records.keyBy(one).asOfJoin("j", rows.keyBy(own)),
};

for (
  const [name, timed] of [["a broadcast join", false], ["a broadcast join", true], [
    "an as-of join",
    true,
  ]] as const
) {
  Deno.test(`${name} ${timed ? "in" : "without"} event time holds its source back while the table loads`, async () => {
    const { run, pause, clock } = inlineMachine(), options = timed ? { time: own } : {};
    let early = 0, pairs = 0;
    const build = (flow: Flow) => {
      const records = flow.read("in", fromArray(range(RESULTS), { splitSize: 50 }), options)
        .filter(() => (early += clock.now() < 20_000 ? 1 : 0, true));
      const rows = flow.read("rows", fromArray([0]), options)
        .mapAsync("load", (n) => pause(20_000 - clock.now()).then(() => n));
      JOINS[name](records, rows).write("out", toCallback(() => pairs++));
    };
    const { checkpoints, stoppedAfter } = await run(build, {
      tuning,
      stopWhen: () => clock.now() > 15_000,
    });
    assert.ok(checkpoints.length > 10 && stoppedAfter < 200);
    await run(build, { tuning, workers: 3 });
    assert.ok(early < 2 * BOUND, `${early} records were read meanwhile`);
    assert.equal(pairs, RESULTS);
  });
}

Deno.test("two broadcast joins that wait for each other's source both end", async () => {
  let pairs = 0;
  await inlineMachine().run((flow) => {
    const [a, b] = ["a", "b"].map((name) => flow.read(name, fromArray(range(1000))));
    const keys = { key: own, tableKey: own };
    a.broadcastJoin("ab", b, keys).union(b.broadcastJoin("ba", a, keys)).write(
      "out",
      toCallback(() => pairs++),
    );
  }, { tuning });
  assert.equal(pairs, 2000);
});

Deno.test("a join that holds much for its own reasons doesn't slow the input that is a little ahead", async () => {
  const { run, clock } = inlineMachine();
  let read = 0;
  const live = (flow: Flow, name: string, length: number) =>
    flow.read(
      name,
      fromIterable(async function* () {
        yield* range(length);
        await new Promise(() => {});
      }),
      { time: own, lateness: 0 },
    );
  await run((flow) =>
    live(flow, "left", 2090).filter(() => ++read > 0).keyBy(one)
      .asOfJoin("j", live(flow, "right", 2000).keyBy(one), { after: "1d" })
      .write("out", toCallback(() => {})), {
    tuning: { ...tuning, credit: 8, lead: 1000 },
    stopWhen: () => clock.now() > 900,
  });
  assert.equal(read, 2090);
});
