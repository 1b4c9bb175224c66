import assert from "node:assert/strict";
import * as fc from "fast-check";
import { type Failure, type Process, sideOutput } from "@weir/flow";
import { fromArray, toConsole } from "@weir/flow/streams";
import { collect, harness } from "@weir/flow/testing";
import { assertGives, events, lateness, onTime, RUNS } from "../../tests/support/events.ts";

/** A process step on numbers, which are their own event times and all have one key. */
function onNumbers<S, O>(handlers: Process<number, string, S, O>) {
  return harness((flow) => {
    flow.read("in", fromArray<number>([]), { time: (time) => time }).keyBy(() => "key").process(
      "step",
      handlers,
    ).write("out", toConsole());
  });
}

Deno.test("values, lists, maps and sets survive restarts", async () => {
  const test = await onNumbers({
    state: () => ({
      total: 0n,
      all: [] as number[],
      counts: new Map<number, number>(),
      seen: new Set<number>(),
    }),
    onRecord(n, { state }) {
      state.total += BigInt(n);
      state.all.push(n);
      state.counts.set(n, (state.counts.get(n) ?? 0) + 1);
      state.seen.add(n);
    },
    onEnd: ({ state }) => [state],
  });
  for (const n of [2, 1, 2]) await test.send("in", [n]);
  await test.end();
  await test.tick();
  assert.deepEqual(test.take("out"), [{
    total: 5n,
    all: [2, 1, 2],
    counts: new Map([[2, 2], [1, 1]]),
    seen: new Set([1, 2]),
  }]);
});

Deno.test("ttl, reduce and distinct equal a batch model", () =>
  fc.assert(
    fc.asyncProperty(fc.nat(), events(), lateness, fc.nat(12), (seed, all, lateness, length) => {
      const counted = onTime(all, lateness);
      const expected: unknown[] = all.filter((event) => !counted.includes(event));
      for (const members of Map.groupBy(counted, (event) => event.key).values()) {
        let streak = 0, total = 0, kept = -Infinity;
        members.forEach((event, i) => {
          streak = i > 0 && event.time - members[i - 1]!.time < length ? streak + 1 : 1;
          expected.push(`${event.id} is number ${streak}`, { ...event, id: total += event.id });
          if (event.time <= kept + length) return;
          kept = event.time;
          expected.push(event);
        });
      }
      return assertGives(seed, expected, (read) => {
        const keyed = read(all, lateness).keyBy((event) => event.key);
        return keyed.process("streaks", {
          order: "event-time",
          ttl: length,
          state: () => 0,
          onRecord: ({ id }, context) => [`${id} is number ${++context.state}`],
        })
          .union(
            keyed.reduce("totals", (soFar, event) => ({ ...event, id: soFar.id + event.id })),
            keyed.distinct("firsts", { expiry: length }),
          );
      });
    }),
    RUNS,
  ));

Deno.test("clockTtl counts from the last record's arrival", async () => {
  const test = await onNumbers({
    clockTtl: "1m",
    state: () => 0,
    onRecord: (_, context) => [++context.state],
  });
  for (const pause of ["59s", "59s", "1m", "1s"] as const) {
    await test.send("in", [0]);
    await test.tick(pause);
  }
  assert.deepEqual(test.take("out"), [1, 2, 3, 1]);
});

Deno.test("clock timers fire on the clock, once, and at the end of the input", async () => {
  const test = await onNumbers({
    onRecord: (n, context) =>
      n > 0 ? context.setClockTimer(context.now + n) : context.deleteClockTimer(context.now - n),
    onClockTimer(context) {
      context.setClockTimer(context.now + 1000);
      return [context.now - start];
    },
  });
  const start: number = test.now;
  await test.send("in", [50, 50, 70, -70]);
  await test.tick(49);
  assert.deepEqual(test.take("out"), []);
  await test.tick(1100);
  assert.deepEqual(test.take("out"), [50, 1050]);
  await test.end();
  await test.tick("1h");
  assert.deepEqual(test.take("out"), [1149]);
});

Deno.test("in event-time order, a timer comes after the records of its time", async () => {
  const test = await onNumbers({
    order: "event-time",
    onRecord: (n, context) => (context.setTimer(5), [n]),
    onLate: (n) => [-n],
    onTimer: ({ time }) => [time + 0.5],
  });
  await test.send("in", [5, 3]);
  await test.watermark("in", 5);
  await test.send("in", [5, 1]);
  assert.deepEqual(test.take("out"), [3, -1]);
  await test.watermark("in", 6);
  assert.deepEqual(test.take("out"), [5, 5, 5.5]);
});

Deno.test("an error output takes its own step's failures, and no other's", async () => {
  const failOn = (bad: number) => (n: number) => n === bad ? assert.fail(`no ${n}`) : n;
  const odd = sideOutput<number>("odd");
  const test = await harness((flow) => {
    const mapped = flow.read("in", fromArray<number>([])).map(failOn(1)).map(failOn(2));
    const processed = mapped.keyBy(() => 0).process("step", {
      onRecord: (n, context) => n % 2 ? context.emit(odd, failOn(3)(n)) : [n],
    });
    processed.map(failOn(4)).write("out", toConsole());
    processed.side(odd).write("odd", toConsole());
    mapped.errors.union(processed.errors).write("errors", toConsole());
  }, { restarts: false });
  await test.send("in", [2, 3, 5, 6]);
  assert.deepEqual([test.take("out"), test.take("odd")], [[6], [5]]);
  assert.deepEqual(test.take<Failure<number>>("errors"), [
    { record: 2, step: "map after in", reason: "no 2", input: "in", position: 1 },
    { record: 3, step: "step", reason: "no 3", input: "in", position: 2 },
  ]);
  await assert.rejects(test.send("in", [1]), /Step "map after in" failed on 1 from in:5: no 1/);
  await assert.rejects(test.send("in", Array(2000).fill(4)), /Step "map after step" failed on 4/);
});

Deno.test("mistakes in a step are named", async () => {
  await assert.rejects(collect((of) => of([1]).map((n) => Promise.resolve(n))), /Use mapAsync/);
  await assert.rejects(
    collect((of) => of([{}]).keyBy((n) => n as never).distinct("d")),
    /"d" failed.*a key must be/,
  );
  await assert.rejects(
    collect((of) => of([1]).keyBy(String).process("p", { ttl: 1, onRecord() {} })),
    /"p" needs event time/,
  );
  const test = await onNumbers({
    state: () => () => {},
    onRecord: (_, context) => void context.state,
  });
  await assert.rejects(test.send("in", [1]), /Cannot store the state of step "step"/);
});
