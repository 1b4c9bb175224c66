import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Classes } from "../classes.ts";
import { ByteReader, ByteWriter } from "./bytes.ts";
import { endOfKeyAt, readKey, ValueCodec, writeKey } from "./value_codec.ts";

const newCodec = () => new ValueCodec(new Classes({ step: "step", warn() {}, known() {} }));

/** By way of another worker, which has only the bytes and the layouts. */
function moved(value: unknown, from = newCodec()) {
  const writer = new ByteWriter(), to = newCodec();
  assert.ok(from.write(writer, value));
  to.layouts.restore(from.layouts.all);
  const reader = new ByteReader(writer.content), copy = to.read(reader);
  assert.equal(reader.at, writer.length);
  return copy;
}

const anyText = fc.array(fc.oneof(fc.nat(255), fc.nat(0xffff)), { maxLength: 130, size: "max" })
  .map((codes) => String.fromCharCode(...codes));
const latin1 = fc.array(fc.nat(255), { maxLength: 130, size: "max" })
  .map((codes) => String.fromCharCode(...codes));

Deno.test("any plain data comes back as it was", () => {
  const anything = fc.anything({
    withBigInt: true,
    withBoxedValues: true,
    withMap: true,
    withNullPrototype: true,
    withSet: true,
    withSparseArray: true,
    withTypedArray: true,
  });
  const value = fc.oneof(
    anything,
    anyText,
    latin1,
    fc.array(fc.double()),
    fc.date({ noInvalidDate: true }),
  );
  fc.assert(fc.property(value, (each) => assert.deepEqual(moved(each), each)), {
    seed: 1,
    numRuns: 1500,
  });
  const odd = [
    [-0, 2 ** 31, -(2 ** 31), 2 ** 31 - 1],
    JSON.parse('{"__proto__": 1, "2": 2, "a\\"}": 3}'),
    /a(b)/g,
    Object.assign([1], { more: 2 }),
    Object.assign([1, , 3], { more: 2 }),
    new Uint8Array([1, 2, 3]).subarray(1),
    new ArrayBuffer(3),
    "\ufeffa mark at the start, and then more than fits a short text",
    Object.fromEntries(Array.from({ length: 500 }, (_, n) => [`word ${n}`, n])),
  ];
  for (const each of odd) assert.deepEqual(moved(each), each);
});

Deno.test("the parts of a value still refer to each other", () => {
  for (const before of [0, 40]) {
    const child: { parent?: unknown } = {}, others = Array.from({ length: before }, () => ({}));
    const parent = moved(child.parent = { others, first: child, all: [child] });
    assert.equal(parent.first, parent.all[0]);
    assert.equal(parent.first.parent, parent);
  }
});

Deno.test("objects whose names are data don't add layouts without end", () => {
  const codec = newCodec();
  for (let n = 0; n < 20_000; n++) {
    assert.deepEqual(codec.copyOf({ [`id ${n}`]: n, same: true }), { [`id ${n}`]: n, same: true });
  }
  assert.equal(codec.layouts.all.length, 1024);
});

Deno.test("a key is read back, and can be passed over", () => {
  fc.assert(
    fc.property(fc.oneof(fc.integer(), fc.double({ noNaN: true }), anyText, latin1), (key) => {
      const writer = new ByteWriter();
      writeKey(writer, key);
      const reading = new ByteReader(writer.bytes);
      assert.ok(readKey(reading) === key);
      assert.deepEqual([reading.at, endOfKeyAt(writer.bytes, 0)], [writer.length, writer.length]);
    }),
    { seed: 1, numRuns: 500 },
  );
});
