import assert from "node:assert/strict";
import { runInMemory, simulate, sinkHarness, testContext } from "@weir/flow/testing";
import type { Source } from "../../runtime/contracts/source.ts";
import { succeeds } from "../../tests/support/command.ts";
import { filesUnder, scratch } from "../../tests/support/scratch.ts";
import { toJsonLines } from "../files/mod.ts";
import { fromArray, fromIterable, fromStream, toCallback, toConsole, toStream } from "./mod.ts";

const NUMBERS = Array.from({ length: 40 }, (_, n) => n);

function readFrom<T>(source: Source<T>, position: number) {
  return source.read(position, {
    inputs: [],
    batchSize: 8,
    signal: new AbortController().signal,
    ...testContext(),
  })[Symbol.asyncIterator]();
}

Deno.test("arrays, iterables and streams are read exactly once through crashes", async () => {
  for (
    const source of [
      fromArray(NUMBERS, { splitSize: 7 }),
      fromIterable(() => NUMBERS),
      fromStream(() => ReadableStream.from(NUMBERS)),
    ]
  ) {
    await simulate((flow) => void flow.read("in", source).write("out", toConsole()), {
      expected: { out: NUMBERS },
      schedules: 10,
    });
  }
});

Deno.test("an iterable is read in batches, only a little ahead, and a quiet one at once", async () => {
  let given = 0;
  const reading = readFrom(
    fromIterable(async function* () {
      while (given < 19) yield given++;
      await new Promise(() => {});
    }, { live: true }),
    100,
  );
  assert.deepEqual((await reading.next()).value.positions, [
    101,
    102,
    103,
    104,
    105,
    106,
    107,
    108,
  ]);
  await new Promise((resolve) => setTimeout(resolve));
  assert.equal(given, 16);
  await reading.next();
  assert.deepEqual((await reading.next()).value.records, [16, 17, 18]);
});

Deno.test("a stream that fails or comes back shorter is an error", async () => {
  const broken = fromStream(() =>
    new ReadableStream({ pull: (stream) => stream.error(new Error("gone")) })
  );
  await assert.rejects(
    runInMemory((flow) => void flow.read("feed", broken).write("out", toConsole())),
    /"feed" failed while reading: gone/,
  );
  await assert.rejects(readFrom(fromIterable(() => []), 5).next(), /ended before the 5 records/);
});

Deno.test("callbacks and streams have taken all records when a write returns", async () => {
  const seen: unknown[] = [];
  const slowly = (n: number) =>
    new Promise<void>((resolve) => setTimeout(() => resolve(void seen.push(n)), 3 - n));
  for (
    const sink of [
      toCallback(slowly),
      toStream(() => new WritableStream({ write: slowly, close: () => void seen.push("closed") })),
    ]
  ) {
    await using writer = await sinkHarness(sink);
    await writer.write([1, 2]);
    assert.deepEqual(seen.splice(0), [1, 2]);
    await writer.prepare(true);
  }
  assert.deepEqual(seen, ["closed"]);
});

Deno.test("JSON Lines are published as far as the checkpoint, with every digit", async () => {
  using folder = scratch();
  const sink = toJsonLines(folder.path), writer = await sinkHarness(sink);
  await writer.write([
    { id: 2n ** 63n, at: new Date(0), tags: new Set(["a\n"]) },
    Uint8Array.of(255),
  ]);
  const state = await writer.prepare();
  await writer.write(["lost"]);
  await writer.prepare();
  await sinkHarness(sink, { checkpoint: 1, states: [state] });
  const [file, ...others] = filesUnder(folder.path);
  assert.deepEqual([file!.endsWith(".jsonl"), others], [true, []]);
  assert.equal(
    Deno.readTextFileSync(`${folder.path}/${file}`),
    '{"id":9223372036854775808,"at":"1970-01-01T00:00:00.000Z","tags":["a\\n"]}\n"/w=="\n',
  );
});

Deno.test("the console gets a line of JSON for each record, as it is", async () => {
  using folder = scratch();
  const job = folder.file(
    "job.ts",
    `import { defineJob } from "@weir/flow";
    import { fromArray, toConsole } from "@weir/flow/streams";
    export default defineJob({
      name: "print",
      build: (flow) => void flow.read("in", fromArray(["%d", { n: 1 }])).write("out", toConsole()),
    });`,
  );
  const { stdout } = await succeeds(["run", job], { cwd: folder.path });
  assert.match(stdout, /^"%d"\n{"n":1}\nFinished/);
});
