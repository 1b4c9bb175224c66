import assert from "node:assert/strict";
import { testContext } from "@weir/flow/testing";
import { filesUnder, scratch } from "../../tests/support/scratch.ts";
import { Inbox } from "./inbox.ts";
import { Offsets } from "./offsets.ts";
import { InboxReader } from "./reader.ts";
import { pathOf } from "./segments.ts";

const check = (row) => row, START = { offset: 0, skip: 0, count: 0 };

/** The inbox that was opened last. */
let opened: Inbox;

async function open(folder: string, offset = 0, context = {}) {
  return opened = await Inbox.open({ folder, check, maxBacklog: Infinity }, offset, {
    ...testContext(),
    checkpoint: 1,
    ...context,
  });
}

/** The batches from a position on, up to the record "end". */
async function batchesOf(folder: string, from = START, batchSize = 3) {
  const reader = new InboxReader(folder, check, new Offsets(opened.shared));
  const batches = [];
  for await (
    const batch of reader.read(from, {
      ...testContext(),
      batchSize,
      signal: new AbortController().signal,
    })
  ) {
    if (batches.push(batch) && batch.records.includes("end")) return batches;
  }
}

const recordsOf = async (...given) => (await batchesOf(...given)).flatMap(({ records }) => records);

Deno.test("reading goes on from any batch's position, within a frame and across segments", async () => {
  using folder = scratch();
  await using inbox = await open(folder.path);
  const large = "x".repeat(5 << 20),
    lists = [[1, 2, 3, 4, 5, 6], [], [7], [large], [8, 9], ["end"]];
  for (const list of lists) await inbox.send(list);
  assert.equal(filesUnder(folder.path).filter((name) => name.endsWith(".log")).length, 2);
  const batches = await batchesOf(folder.path), all = lists.flat();
  assert.deepEqual(batches.flatMap(({ positions }) => positions), all.map((_, index) => index + 1));
  for (const { next } of [{ next: START }, ...batches.slice(0, -1)]) {
    assert.deepEqual(await recordsOf(folder.path, next, 2), all.slice(next.count));
  }
});

Deno.test("a last write that was cut off anywhere is dropped with its key, and earlier damage is refused", async () => {
  using folder = scratch();
  const path = pathOf(folder.path, 0, "log");
  let first;
  {
    await using inbox = await open(folder.path);
    await inbox.send(["kept"], "a");
    first = new Offsets(inbox.shared).durable.value;
    await inbox.send(["torn"], "b");
  }
  const whole = Deno.readFileSync(path).slice(0, new Offsets(opened.shared).durable.value);
  for (let length = first; length < whole.length; length++) {
    for (const torn of [whole.slice(0, length), whole.slice().fill(0, length)]) {
      Deno.writeFileSync(path, torn);
      await using inbox = await open(folder.path);
      await Promise.all([inbox.send(["kept"], "a"), inbox.send(["end"], "b")]);
      assert.deepEqual(await recordsOf(folder.path), ["kept", "end"]);
    }
  }
  for (let at = 0; at < first; at++) {
    Deno.writeFileSync(path, whole.with(at, whole[at] ^ 64));
    await assert.rejects(open(folder.path), /is damaged/);
  }
  Deno.writeFileSync(path, whole);
  await assert.rejects(open(folder.path, whole.length + 1), /doesn't belong to this checkpoint/);
});

Deno.test("equal records are a retry, however V8 happens to hold them", async () => {
  using folder = scratch();
  await using inbox = await open(folder.path);
  const holey = new Array(2), shared = { n: 1 };
  holey[0] = holey[1] = shared;
  await inbox.send(holey, "a");
  await inbox.send([{ n: 1 }, { n: 1 }], "a");
  await assert.rejects(inbox.send([{ n: 1 }, { n: 2 }], "a"), /with other records/);
  await inbox.send(["end"]);
  assert.deepEqual(await recordsOf(folder.path), [shared, shared, "end"]);
});

Deno.test("a write that fails is refused whole, and may be sent again", async () => {
  using folder = scratch();
  await using inbox = await open(folder.path);
  const { syncData } = Deno.FsFile.prototype;
  Deno.FsFile.prototype.syncData = () => Promise.reject(new Error("No space left on device"));
  const sends = [inbox.send([1], "a"), inbox.send([1], "a"), inbox.send([2])];
  const results = await Promise.allSettled(sends).finally(() =>
    Deno.FsFile.prototype.syncData = syncData
  );
  assert.deepEqual(results.map(({ status }) => status), Array(3).fill("rejected"));
  await inbox.send([1, "end"], "a");
  assert.deepEqual(await recordsOf(folder.path), [1, "end"]);
});

Deno.test("a log that is gone is named, and one in use is refused", async () => {
  using folder = scratch();
  const warnings = [];
  await using inbox = await open(folder.path, 500, { warn: (line) => warnings.push(line) });
  assert.match(
    String(warnings),
    /is gone\. Records that were sent after the last checkpoint are lost/,
  );
  await inbox.send(["end"]);
  assert.deepEqual(await recordsOf(folder.path, { ...START, offset: 500 }), ["end"]);
  await assert.rejects(open(folder.path), /Another run is using/);
});
