import assert from "node:assert/strict";
import type { Flow, Stream } from "@weir/flow";
import { fromArray, toCallback, toStream } from "@weir/flow/streams";
import { inlineMachine, range } from "./support/inline.ts";

const RECORDS = 12_000, CALL = 200;
const ALL = range(RECORDS), sorted = (numbers: number[]) => numbers.toSorted((a, b) => a - b);

type Call = () => Promise<void> | undefined;
const batchSink = (call: Call, got: number[]) => ({
  open: () => ({
    async write(records) {
      for (const record of records) await call(), got.push(record);
    },
  }),
});

/** Each makes one call for each record. */
const CONSUMERS: Record<string, (stream: Stream<number>, call: Call, got: number[]) => unknown> = {
  "toCallback": (stream, call, got) =>
    stream.write("slow", toCallback((n) => (got.push(n), call()))),
  "toStream": (stream, call, got) =>
    stream.write(
      "slow",
      toStream(() => new WritableStream({ write: (n) => (got.push(n), call()) })),
    ),
  "a sink of one's own": (stream, call, got) => stream.write("slow", batchSink(call, got)),
  "a keyed sink": (stream, call, got) =>
    stream.write("slow", { ...batchSink(call, got), keyOf: () => "one worker" }),
  "mapAsync": (stream, call, got) =>
    stream.mapAsync("slow", async (n) => (await call(), n), { concurrency: 2, timeout: "1h" })
      .keyBy((n) => n).process("pass", { onRecord: (n) => [n] }).write(
        "out",
        toCallback((n) => got.push(n)),
      ),
};

const read = (flow: Flow, name: string, numbers: number[]) =>
  flow.read(name, fromArray(numbers), { time: (n) => n });

/** Each gives every number once. */
const PATHS: Record<string, (flow: Flow) => Stream<number>> = {
  "a source": (flow) => read(flow, "in", ALL),
  "two exchanges": (flow) =>
    read(flow, "in", ALL).keyBy((n) => n % 7).process("a", { onRecord: (n) => [n] })
      .keyBy((n) => n % 5).process("b", { order: "event-time", onRecord: (n) => [n] }),
  "a union and a flatMap": (flow) =>
    read(flow, "even", range(RECORDS / 200).map((n) => 2 * n))
      .union(read(flow, "odd", range(RECORDS / 200).map((n) => 2 * n + 1)))
      .flatMap((n) => range(100).map((part) => 100 * n + part)),
};

for (const [consumer, consume] of Object.entries(CONSUMERS)) {
  Deno.test(`checkpoints and a stop get past ${consumer}, and the next run delivers the rest`, async () => {
    for (const [index, [path, streamOf]] of Object.entries(PATHS).entries()) {
      const { run, pause, clock } = inlineMachine(), got: number[] = [];
      const slow = await run((flow) => consume(streamOf(flow), () => pause(CALL), got), {
        stopWhen: () => clock.now() > 20_000,
      });
      assert.equal(slow.outcome, "stopped", path);
      assert.ok(got.length > 30 && got.length < 1000, `${path}: ${got.length} records`);
      // Two calls are one write, which both the barrier and the commit may have to wait for.
      assert.ok(slow.stoppedAfter <= 5 * CALL, `${path}: stopped after ${slow.stoppedAfter}`);
      assert.ok(slow.checkpoints.length > 8, path);
      assert.deepEqual(slow.checkpoints.filter((each) => each.milliseconds > 3 * CALL), [], path);
      const [, second, ...later] = slow.checkpoints.map((each) => each.inFlight);
      assert.ok(Math.max(...later) < second + 2100, `${path}: the backlog grew to ${later}`);
      const rest = await run((flow) => consume(streamOf(flow), () => undefined, got), {
        workers: [1, 3, 2][index],
      });
      assert.equal(rest.outcome, "finished");
      assert.deepEqual(sorted(got), ALL, path);
    }
  });
}

for (const consumer of ["toCallback", "toStream", "mapAsync"]) {
  Deno.test(`a stop gets past ${consumer} that turns slow in the middle of a batch`, async () => {
    const { run, pause, clock } = inlineMachine(), got: number[] = [];
    const build = (call: Call) => (flow) =>
      CONSUMERS[consumer](PATHS["two exchanges"](flow), call, got);
    const slow = await run(build(() => got.length > 6000 ? pause(CALL) : undefined), {
      stopWhen: () => clock.now() > 300,
    });
    assert.ok(slow.stoppedAfter <= 5 * CALL, `stopped after ${slow.stoppedAfter}`);
    await run(build(() => undefined));
    assert.deepEqual(sorted(got), ALL);
  });
}

Deno.test("a checkpoint that an outage holds is reported, and gets through before the backlog", async () => {
  for (const consumer of ["toCallback", "a sink of one's own"]) {
    const { run, pause, clock } = inlineMachine(), got: number[] = [];
    const call = () => pause(Math.max(30_000 - clock.now(), 20));
    const { warnings, checkpoints, stoppedAfter } = await run(
      (flow) => CONSUMERS[consumer](PATHS["two exchanges"](flow), call, got),
      { stopWhen: () => clock.now() > 35_000 },
    );
    assert.equal(
      warnings[0],
      'Checkpoint 1 is taking long. Step "slow" is still in a call to write',
    );
    assert.match(
      warnings[1],
      /^Step "slow" is behind by at least [\d,]+ records\. The checkpoint holds/,
    );
    assert.ok(checkpoints.length > 3 && stoppedAfter < 400, `${consumer}: ${stoppedAfter}`);
  }
});

Deno.test("a sink whose calls take long whatever their size gets full batches", async () => {
  for (const keyOf of [undefined, (n: number) => n]) {
    const { run, pause } = inlineMachine(), sizes: number[] = [];
    const write = (records) => (sizes.push(records.length), pause(700));
    await run((flow) =>
      read(flow, "in", range(60_000)).write("far", { keyOf, open: () => ({ write }) })
    );
    assert.equal(sizes.reduce((a, b) => a + b), 60_000);
    assert.ok(sizes.length < 70, `${sizes.length} calls`);
  }
});

Deno.test("a stop behind a sink that keeps up leaves nothing in flight", async () => {
  const { run, pause } = inlineMachine(), got: number[] = [];
  const write = (records) => (got.push(...records), pause(5));
  const { read: count, checkpoints, warnings } = await run(
    (flow) =>
      read(flow, "in", range(200_000)).keyBy((n) => n).process("pass", { onRecord: (n) => [n] })
        .write("quick", { open: () => ({ write }) }),
    { stopWhen: () => got.length > 20_000 },
  );
  assert.ok(count < 200_000);
  assert.deepEqual([got.length, checkpoints.at(-1).inFlight, warnings], [count, 0, []]);
});

Deno.test("records with methods are never put into a checkpoint, which waits and says why", async () => {
  class Order {
    constructor(readonly id: number) {}
    get double() {
      return 2 * this.id;
    }
  }
  for (const make of [(id) => new Order(id), (id) => ({ double: 2 * id, print() {} })]) {
    const { run, pause } = inlineMachine(), got: number[] = [];
    const build = (flow) =>
      read(flow, "in", range(3000)).map(make)
        .write("slow", toCallback(({ double }) => (got.push(double / 2), pause(10))));
    const first = await run(build, { workers: 1, stopWhen: () => got.length > 5 });
    assert.match(first.warnings[0], /Step "slow" has to take its waiting records first/);
    await run(build);
    assert.deepEqual(sorted(got), range(3000));
  }
});

Deno.test("a backlog is written before newer records of its key, on whichever worker it lands", async () => {
  const { run, pause, clock } = inlineMachine(), seen = new Map<number, number[]>();
  const build = (delay: number) => (flow: Flow) =>
    flow.read("in", fromArray(range(6000))).keyBy((n) => n % 20)
      .process("count", {
        state: () => 0,
        onRecord: (_, context) => [[context.key, context.state++]],
      })
      .write(
        "upserts",
        toCallback(([key, count]) => (seen.getOrInsert(key, []).push(count), pause(delay))),
      );
  for (const workers of [1, 4, 2]) {
    const until = clock.now() + 3000;
    await run(build(20), { workers, stopWhen: () => clock.now() > until });
  }
  await run(build(1), { workers: 3 });
  assert.deepEqual([...seen.values()], range(20).map(() => range(300)));
});

Deno.test("a job that was stopped behind a slow sink resumes with other stateless steps", async () => {
  const { run, pause, clock } = inlineMachine(), got: number[] = [];
  const sink = (delay?: number) => toCallback((n: number) => (got.push(n), delay && pause(delay)));
  await run((flow) => PATHS["a union and a flatMap"](flow).write("slow", sink(20)), {
    stopWhen: () => clock.now() > 500,
  });
  await run((flow) =>
    PATHS["a union and a flatMap"](flow).filter(() => true).write("slow", sink())
  );
  assert.deepEqual(sorted(got), ALL);
});

Deno.test("a stateless step that had to keep records can't be edited away unnoticed", async () => {
  const { run, pause, clock } = inlineMachine();
  const many = (flow: Flow) => flow.read("in", fromArray([1, 2])).flatMap(() => range(50_000));
  await run((flow) => many(flow).write("slow", toCallback(() => pause(20))), {
    stopWhen: () => clock.now() > 500,
  });
  await assert.rejects(
    run((flow) => many(flow).map(String).write("slow", toCallback(() => {}))),
    /step "flatMap after in" had 2 records waiting.*--drop-state "flatMap after in"/,
  );
});
