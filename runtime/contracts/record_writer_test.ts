import assert from "node:assert/strict";
import { partialWriteOf, recordByRecord } from "./record_writer.ts";

const RECORDS = Array.from({ length: 40 }, (_, n) => n);

for (const waits of [false, true]) {
  Deno.test(`a writer that ${waits ? "waits" : "blocks"} shows life after each record, and stops when time is up`, async () => {
    const calls: unknown[] = [];
    const write = recordByRecord((n) => {
      calls.push(n);
      return waits ? Promise.resolve() : undefined;
    }, () => calls.push("alive"));
    const written = await partialWriteOf({ write })!(RECORDS, () => calls.length >= 6);
    assert.equal(written, waits ? 3 : 16);
    assert.deepEqual(calls.splice(0), RECORDS.slice(0, written).flatMap((n) => [n, "alive"]));
    await write(RECORDS, undefined!);
    assert.deepEqual(calls, RECORDS.flatMap((n) => [n, "alive"]));
  });
}
