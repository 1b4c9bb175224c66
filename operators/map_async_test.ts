import assert from "node:assert/strict";
import { type AsyncBatchOptions, count, type Failure, tumbling } from "@weir/flow";
import { fromArray, toConsole } from "@weir/flow/streams";
import { collect, harness } from "@weir/flow/testing";

/** A job whose calls the test answers by hand. */
async function setUp(options: Partial<AsyncBatchOptions>) {
  const calls: ({ input: unknown; signal: AbortSignal } & PromiseWithResolvers<unknown>)[] = [];
  const test = await harness((flow) => {
    const results = flow.read("in", fromArray<number>([]), { time: (time) => time }).mapAsync(
      "calls",
      (input, signal) => {
        calls.push({ input, signal, ...Promise.withResolvers() });
        return calls.at(-1)!.promise;
      },
      options,
    );
    results.write("out", toConsole()).keyBy(() => 0).window(tumbling(10)).aggregate("w", {
      n: count(),
    }).map(({ n }) => n).write("counts", toConsole());
    results.errors.write("errors", toConsole());
  });
  const answer = (index: number, result: unknown) => {
    calls[index]!.resolve(result);
    return test.tick();
  };
  return { test, calls, answer, inputs: () => calls.map((call) => call.input) };
}

Deno.test("calls are limited, results keep their order, and windows wait for them", async () => {
  const { test, answer, inputs } = await setUp({ concurrency: 2 });
  await test.send("in", [1, 2, 3]);
  await test.watermark("in", 10);
  assert.deepEqual(inputs(), [1, 2]);
  await answer(1, "b");
  assert.deepEqual([inputs(), test.take("out")], [[1, 2, 3], []]);
  await answer(0, "a");
  assert.deepEqual([test.take("out"), test.take("counts")], [["a", "b"], []]);
  await answer(2, "c");
  assert.deepEqual([test.take("out"), test.take("counts")], [["c"], [3]]);
});

Deno.test("a call that times out or fails is retried with backoff, and then diverted", async () => {
  const { test, calls } = await setUp({ timeout: "1s", retries: 2, backoff: 100 });
  await test.send("in", [7]);
  await test.tick(1099);
  assert.deepEqual(calls.map((call) => call.signal.aborted), [true]);
  await test.tick(1);
  calls[1]!.reject(new Error("busy"));
  await test.tick(199);
  assert.equal(calls.length, 2);
  await test.tick("1h");
  assert.equal(calls.length, 3);
  assert.deepEqual(test.take<Failure<number>>("errors"), [{
    record: 7,
    step: "calls",
    reason: "no result within 1s",
    input: "in",
    position: 1,
  }]);
});

Deno.test("calls in flight survive a restart, and give one result", async () => {
  const { test, calls, answer, inputs } = await setUp({});
  await test.send("in", [1, 2]);
  await answer(0, "a");
  await test.restart();
  assert.deepEqual([inputs(), calls[1]!.signal.aborted], [[1, 2, 2], true]);
  await answer(1, "stale");
  await answer(2, "b");
  assert.deepEqual(test.take("out"), ["a", "b"]);
});

Deno.test("batches go when full or after their wait, and must give a result for each record", async () => {
  const { test, answer, inputs } = await setUp({ batch: { size: 2, wait: 50 }, retries: 0 });
  await test.send("in", [1, 2, 3]);
  await test.tick(49);
  assert.deepEqual(inputs(), [[1, 2]]);
  await test.tick(1);
  await answer(0, ["a", "b"]);
  await answer(1, []);
  assert.deepEqual(test.take("out"), ["a", "b"]);
  assert.match(test.take<Failure<number>>("errors")[0]!.reason, /a list of 1 results/);
});

Deno.test("a job ends only after its last call, and fails by name without an error output", async () => {
  const numbers = Array.from({ length: 300 }, (_, n) => n);
  const slowly = (n: number) => new Promise((resolve) => setTimeout(resolve, n % 5, n));
  assert.deepEqual(await collect((of) => of(numbers).mapAsync("slow", slowly)), numbers);
  await assert.rejects(
    collect((of) =>
      of([1]).mapAsync("down", () => Promise.reject(new Error("refused")), { backoff: 1 })
    ),
    /Step "down" failed on 1 from array:1: refused/,
  );
});
