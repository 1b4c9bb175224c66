import assert from "node:assert/strict";
import { count, type Source, tumbling } from "@weir/flow";
import { toCallback } from "@weir/flow/streams";
import { FakeClock } from "../api/testing/fake_clock.ts";
import { FolderStorage } from "../runtime/checkpoint/storage.ts";
import { asLeader } from "../runtime/cluster/supervision.ts";
import { RejectionLimit } from "../runtime/coordinator/rejection_limit.ts";
import { inlineMachine, range } from "./support/inline.ts";

const MINUTE = 60_000, HOUR = 60 * MINUTE, NOW = Date.UTC(2030, 0);

/** Gives a record a second from a list that may grow, and rejects each `null`. Only a bounded one ends. */
function feed(items: (number | null)[], pause, bounded = false): Source<number, number> {
  return {
    bounded,
    inputs: () => [{ name: "feed", version: "1" }],
    splits: () => [{ input: 0, position: 0 }],
    async *read(position, { signal }) {
      while (!signal.aborted && !(bounded && position === items.length)) {
        await pause(1000);
        if (position === items.length) continue;
        const item = items[position++];
        const rejected = item === null ? [{ position, reason: "it is null", raw: "null" }] : [];
        yield {
          records: item === null ? [] : [item],
          positions: [position],
          rejected,
          next: position,
        };
      }
    },
  };
}

/** Counts a live feed's times by minute. Each run reads some more. */
function minutes() {
  const machine = inlineMachine(NOW), times: number[] = [], late: number[] = [];
  const windows = new Map<number, number>();
  return {
    late,
    windows,
    pause(milliseconds: number) {
      for (const until = machine.clock.now() + milliseconds; machine.clock.fireNext(until););
    },
    run(more: number[], options = {}) {
      const until = machine.clock.now() + 1000 * more.length + 5000;
      times.push(...more);
      return machine.run((flow) => {
        const read = flow.read("times", feed(times, machine.pause), {
          time: (time) => time,
          lateness: "1m",
          ...options,
        });
        read.late.write("late", toCallback(({ record }) => void late.push(record)));
        read.keyBy(() => "all").window(tumbling("1m")).aggregate("minutes", { n: count() })
          .write("out", toCallback(({ start, n }) => void windows.set((start - NOW) / MINUTE, n)));
      }, { stopWhen: () => machine.clock.now() > until });
    },
  };
}

Deno.test("records that are dated ahead make no other late, and count when their time comes", async () => {
  const job = minutes(), ahead = NOW + 2 * HOUR;
  const { warnings } = await job.run([NOW, ahead, NOW + 1, ahead, ahead, ahead, NOW + 2]);
  assert.match(warnings.join("\n"), /^The record at feed:2 is dated ahead of the clock.*maxAhead$/);
  await job.run([NOW + 3]);
  assert.deepEqual([job.late, [...job.windows]], [[], []]);
  job.pause(3 * HOUR);
  await job.run([NOW + 3 * HOUR]);
  assert.deepEqual([job.late, [...job.windows]], [[], [[0, 4], [120, 4]]]);
});

Deno.test("one record from the future doesn't end a replay of the past", async () => {
  const job = minutes();
  await job.run([NOW - 9 * HOUR, NOW + HOUR, NOW - 8 * HOUR]);
  assert.deepEqual([job.late, [...job.windows]], [[], [[-540, 1]]]);
});

Deno.test("a feed whose clock is all ahead closes its windows by the real one", async () => {
  const job = minutes();
  await job.run([NOW + 5 * MINUTE]);
  job.pause(8 * MINUTE);
  await job.run([NOW + 13 * MINUTE, NOW + 14 * MINUTE]);
  assert.deepEqual([...job.windows], [[5, 1]]);
});

Deno.test("maxAhead lets event time pass the clock, and a job that is stuck there comes back", async () => {
  const job = minutes();
  await job.run([NOW, NOW + 2 * HOUR, NOW + 1], { maxAhead: "1d" });
  assert.deepEqual([job.late, [...job.windows]], [[NOW + 1], [[0, 1]]]);
  job.pause(30 * MINUTE);
  const { warnings } = await job.run([NOW + 2 * MINUTE, NOW + 30 * MINUTE]);
  assert.match(
    warnings.join("\n"),
    /^The event time of source "times" was in the future, and goes back to 2029-12-31T23:59/,
  );
  assert.deepEqual([job.late, [...job.windows]], [[NOW + 1], [[0, 1], [2, 1]]]);
});

/** Reads `total` records, the first `bad` of which are rejected. */
function rejecting(bad: number, total: number, bounded = true) {
  const machine = inlineMachine(), items = range(total).map((n) => n < bad ? null : n);
  return (maxRejected?: number | string) =>
    machine.run(
      (flow) =>
        flow.read("in", feed(items, () => machine.pause(1), bounded)).write(
          "out",
          toCallback(() => {}),
        ),
      { maxRejected, stopWhen: () => machine.clock.now() > 5000 },
    );
}

Deno.test("a run fails past its count or its share of rejected records, and goes on with a higher limit", async () => {
  for (const [tooLow, enough] of [[4, 5], ["0", "5"], ["2.4%", "2.5%"], [0.02, 0.025]]) {
    const run = rejecting(5, 200);
    const message = new RegExp(
      `"in" has rejected \\d of \\d+ records, which is past --max-rejected ${tooLow}\\. One is at feed:1: it is null`,
    );
    await assert.rejects(run(tooLow), message);
    const { outcome, sources: [{ read, rejected }] } = await run(enough);
    assert.deepEqual([outcome, read, rejected], ["finished", 200, 5]);
    await assert.rejects(run(tooLow), message);
    assert.equal((await run()).outcome, "unchanged");
  }
  for (const wrong of ["", "many", -1, 1.5, "101%"]) {
    await assert.rejects(rejecting(0, 1)(wrong), /--max-rejected cannot be .*: expected a count/);
  }
});

Deno.test("a live source's share counts from its thousandth record", async () => {
  assert.equal((await rejecting(50, 999, false)("1%")).outcome, "stopped");
  await assert.rejects(rejecting(50, 1000, false)("1%"), /rejected 50 of 1,000 records/);
});

Deno.test("a cluster's leader keeps the limit on rejected records", () => {
  const maxRejected = new RejectionLimit(3), clock = new FakeClock(() => {}, 0);
  const alone = {
    job: { name: "test" },
    checkpointing: {},
    platform: { clock, newId: () => "" },
    maxRejected,
  };
  const leadership = { term: { fence: {}, signal: new AbortController().signal }, control: {} };
  const open = (_, disk) => new FolderStorage("/checkpoints", disk);
  assert.equal(asLeader(alone, leadership, "test", open).maxRejected, maxRejected);
});
