import assert from "node:assert/strict";
import { fromArray } from "@weir/flow/streams";
import { simulate } from "@weir/flow/testing";
import type { Message } from "./messages.ts";
import { timeline, track } from "./timeline.ts";

Deno.test("each message is given once and in order of time, through crashes", async () => {
  const lists = [17, 23].map((stride) => Array.from({ length: 50 }, (_, i) => i * stride % 41));
  const records = lists.map((times, list) => times.map((at, i) => ({ at, id: `${list} ${i}` })));
  // The second list's records each stand for three messages, as fanned-out bars do.
  const steps = [[0], [0, 3, 6]];
  const messagesOf = (list: number) => (record: { at: number; id: string }) =>
    steps[list]!.map((step) => ({ topic: "tweets", time: record.at + step, record }) as never)
      .values() as Iterator<Message> & Iterable<Message>;
  const expected = records.flatMap((each, list) => each.flatMap((r) => [...messagesOf(list)(r)]));
  await simulate((flow) => {
    const tracks = records.map((each, list) =>
      track(fromArray(each), messagesOf(list), steps[list]!.at(-1))
    );
    flow.read("messages", timeline(tracks, { speed: undefined, limited: false, now: false }))
      .write("out", {
        open() {
          let last = -Infinity;
          return {
            write(messages) {
              for (const { time } of messages) assert.ok(last <= (last = time));
            },
          };
        },
      });
  }, { expected: { out: expected } });
});
