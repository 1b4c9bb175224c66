import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { pack } from "../records/packing.ts";
import { parcelFromBytes, parcelToBytes } from "./parcel_bytes.ts";

function packed(edge, values) {
  const stamps = values.map((_, index) => index + 0.5);
  const batch = pack({ values, times: stamps, origins: stamps, lent: false });
  return { kind: "packed", edge, batch, watermark: -Infinity };
}

Deno.test("a parcel comes back from its bytes, wherever in a buffer they lie", () => {
  const parcel = [
    { kind: "credit", edge: 2, amount: 9 },
    packed(0, [1, 2, 3, 4, 5].map((n) => ({ n: n / 3, text: `\ud800 ${n}`, at: new Date(n) }))),
    { kind: "watermark", edge: 0, watermark: Infinity },
    packed(1, [new Map([[1n, new Uint8Array([1, 2])]]), undefined, NaN]),
    { kind: "barrier", edge: 1, barrier: { checkpoint: 4 } },
  ];
  const bytes = Buffer.concat([Buffer.alloc(3), ...parcelToBytes(parcel), Buffer.alloc(5)]);
  assert.deepEqual(parcelFromBytes(bytes.subarray(3, -5)), parcel);
});
