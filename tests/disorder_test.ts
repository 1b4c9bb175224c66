import assert from "node:assert/strict";
import { count, type Flow, tumbling } from "@weir/flow";
import { fromArray, toCallback } from "@weir/flow/streams";
import { Random } from "../runtime/support/random.ts";
import { inlineMachine, range } from "./support/inline.ts";
import { shuffled } from "./support/shuffled.ts";

const tuning = { runLength: 50, batchSize: 16, lead: 16, leadTime: 0, credit: 32 };
const TIMES = shuffled(range(2000), new Random(1));
const read = (flow: Flow, times: number[], lateness?: number) =>
  flow.read("in", fromArray(times, { splitSize: 100 }), {
    time: (time) => time % 97 === 0 ? NaN : time,
    lateness,
  });
const valid = range(2000).filter((time) => time % 97 !== 0);
const byValue = (a: number, b: number) => a - b;
const collected = <T>(into: T[]) => toCallback((each: T) => void into.push(each));

Deno.test("windows of shuffled input close while it is being read", async () => {
  let seen = 0, closed = 0, mostOpen = 0;
  await inlineMachine().run((flow) => {
    read(flow, TIMES).map((time) => (seen++, time)).keyBy((time) => time % 5).window(tumbling(10))
      .aggregate("tens", { n: count() })
      .write(
        "out",
        toCallback(({ n }) => void (mostOpen = Math.max(mostOpen, seen - (closed += n)))),
      );
  }, { tuning });
  assert.equal(closed, valid.length);
  assert.ok(mostOpen < 1000, `${mostOpen} records were in open windows`);
});

Deno.test("sorted input that is stopped again and again gives each record and rejection once", async () => {
  const machine = inlineMachine(), records: number[] = [], rejected: number[] = [];
  const build = (flow: Flow) => {
    const times = read(flow, TIMES);
    times.write("records", collected(records));
    times.rejected.map(({ position }) => TIMES[position - 1]).write(
      "rejected",
      collected(rejected),
    );
    times.keyBy(() => 0).window(tumbling(10)).aggregate("tens", { n: count() })
      .write("out", toCallback(() => {}));
  };
  let result, runs = 0;
  do {
    const until = records.length + rejected.length + 150;
    result = await machine.run(build, {
      tuning: { ...tuning, batchSize: 1 + runs % 3 },
      workers: 1 + runs++ % 3,
      stopWhen: () => records.length + rejected.length >= until,
    });
  } while (result.outcome === "stopped");
  assert.ok(runs > 3, `only ${runs} runs`);
  assert.deepEqual(records.sort(byValue), valid);
  assert.deepEqual(rejected.sort(byValue), range(2000).filter((time) => time % 97 === 0));
  const [{ read: all, rejected: bad, late }] = result.sources;
  assert.deepEqual([all, bad, late], [2000, 21, 0]);
});

Deno.test("input is left in its order under a lateness bound, and where no step waits for time", async () => {
  for (const lateness of [undefined, 5000]) {
    const records: number[] = [];
    await inlineMachine().run((flow) => {
      const times = read(flow, TIMES, lateness);
      times.write("records", collected(records));
      if (!lateness) return;
      times.keyBy(() => 0).window(tumbling(10)).aggregate("tens", { n: count() })
        .write("out", toCallback(() => {}));
    }, { tuning, workers: 1 });
    const start = TIMES.indexOf(records[0]);
    assert.deepEqual(records.slice(0, 50), TIMES.slice(start).filter((t) => t % 97).slice(0, 50));
  }
});
