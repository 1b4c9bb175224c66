import { defineJob, type Stream, z } from "@weir/flow";
import { fromCsv } from "@weir/flow/files";
import { fromIterable, toCallback } from "@weir/flow/streams";

const SHARED = "the same long text in every key's state, ".repeat(3);

/** States of the kinds that deserializing would make far larger than they were. */
const STATES = {
  numbers: () => ({ values: Array.from({ length: 100 }, (_, i) => i + 0.5) }),
  objects: () => Array.from({ length: 20 }, (_, id) => ({ id })),
  text: () => ({ labels: Array(12).fill(SHARED) }),
};

/** Keeps a state for each of so many keys and then waits, or else keeps the id of one row in 200. */
export default defineJob({
  name: "keeping",
  options: z.object({
    state: z.enum(Object.keys(STATES)).optional(),
    keys: z.int().default(0),
    csv: z.string().optional(),
  }),
  build(flow, { state, keys, csv }) {
    if (state) {
      const numbers = fromIterable(async function* (signal) {
        for (let n = 0; n < keys; n++) yield n;
        await new Promise((resolve) => signal.addEventListener("abort", resolve));
      });
      flow.read("in", numbers).keyBy((n) => n)
        .process("keep", { state: STATES[state], onRecord: (_, context) => void context.state })
        .write("out", toCallback(() => {}));
      return;
    }
    const rows: Stream<{ id: string; text: string }> = csv
      ? flow.read("in", fromCsv(csv, z.object({ id: z.string(), text: z.string() })))
      : flow.read(
        "in",
        fromIterable(function* () {
          for (let n = 0; n < keys; n++) {
            yield { id: `a long id, number ${n}`.padEnd(800), text: "" };
          }
        }),
      );
    rows.keyBy(({ id }) => parseInt(id.slice(18)) % 97).process("keep", {
      state: (): string[] => [],
      onRecord: ({ id }, { state }) => void (parseInt(id.slice(18)) % 200 === 0 && state.push(id)),
    }).write("out", toCallback(() => {}));
  },
});
