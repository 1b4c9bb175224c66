import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Random } from "../../../runtime/support/random.ts";
import { ByteChunk } from "../../common/byte_chunk.ts";
import * as avro from "./avro.ts";
import * as protobuf from "./protobuf.ts";

const ROW = {
  id: 2n ** 62n + 1n,
  numbers: [1.5, -2],
  lists: { a: { flags: [true], text: "naïve" } },
};
const INNER = {
  type: "record",
  name: "Inner",
  fields: [{ name: "flags", type: { type: "array", items: "boolean" } }, {
    name: "text",
    type: ["null", "string"],
  }],
};
const FORMATS = {
  Avro: [
    avro,
    JSON.stringify({
      type: "record",
      name: "Row",
      fields: [
        { name: "id", type: "long" },
        { name: "numbers", type: ["null", { type: "array", items: "double" }] },
        { name: "lists", type: { type: "map", values: INNER } },
      ],
    }),
  ],
  Protobuf: [
    protobuf,
    `syntax = "proto3";
    message Row { int64 id = 1; repeated double numbers = 2; map<string, Inner> lists = 3; }
    message Inner { repeated bool flags = 1; string text = 2; }`,
  ],
};

for (const [name, [codec, text]] of Object.entries(FORMATS)) {
  Deno.test(`${name} with any damage is decoded or refused at once, and spoils no later message`, () => {
    const decode = codec.decoderOf({ text, references: new Map() }),
      whole = codec.encoderOf(text)(ROW);
    const read = (message: Uint8Array) => {
      const bytes = Buffer.concat([Buffer.from("before"), message, Buffer.alloc(20, 2)]);
      return structuredClone(
        decode({ bytes, chunk: new ByteChunk(bytes), start: 6, end: 6 + message.length }),
      );
    };
    const random = new Random(1), huge = [0xfe, 0xff, 0xff, 0xff, 0xff, 0x7f];
    let refused = 0;
    for (let round = 0; round < 3000; round++) {
      const damaged = [...whole], at = Math.floor(whole.length * random.uniform());
      damaged.splice(at, 1, ...random.pick([huge, [], [256 * random.uniform()]]));
      try {
        assert.ok(Deno.inspect(read(Uint8Array.from(damaged))).length < 5000);
      } catch (error) {
        assert.ok(!(error instanceof assert.AssertionError));
        refused++;
      }
    }
    assert.ok(refused > 500, `${refused}`);
    assert.deepEqual(read(whole), ROW);
  });
}
