import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Random } from "../../../runtime/support/random.ts";
import { headerOf, IncomingLine, OutgoingLine } from "./message.ts";

const ORIGIN = { generation: 7, network: 2 ** 31 - 1, sender: 3 };

Deno.test("items come out whole and once, however they are cut and whatever is sent again", () => {
  const random = new Random(1), from = new OutgoingLine(ORIGIN), to = new IncomingLine();
  const sent = [], received = [], messages = [];
  const deliver = ({ key, value }) => received.push(...to.add(headerOf(key), value));
  while (sent.length < 300 || from.waiting > 0) {
    if (sent.length < 300 && (from.waiting === 0 || random.between(0, 1) === 0)) {
      const parts = Array.from(
        { length: random.between(0, 3) },
        () => Buffer.alloc(random.pick([0, 1, 5, 900, 6000]), random.between(0, 255)),
      );
      from.add(parts);
      sent.push(Buffer.concat(parts));
      continue;
    }
    messages.push(from.take(random.pick([1, 3, 1024, 20_000])));
    deliver(messages.at(-1));
    deliver(random.pick(messages));
  }
  assert.deepEqual(received, sent);
  assert.ok(messages.some(({ key, value }) => headerOf(key).plainBytes > value.length));
});

Deno.test("a lost message is noticed", () => {
  const from = new OutgoingLine(ORIGIN);
  from.add([Buffer.alloc(10)]);
  from.take(5);
  const { key, value } = from.take(5);
  assert.deepEqual(headerOf(key), { ...ORIGIN, sequence: 1, plainBytes: 0 });
  assert.throws(() => new IncomingLine().add(headerOf(key), value), /lost a message/);
});
