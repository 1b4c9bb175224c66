import { appendFileSync } from "node:fs";
import { defineJob, type Sink, type Source, z } from "@weir/flow";
import { scramble } from "./nexmark/events.ts";

/** Resolves at this worker's next checkpoint. */
let checkpointed = Promise.withResolvers<void>();

/** Gives every key once, and then, if it is to, 1% of them after each checkpoint. */
function keysSource(keys: number, changing: boolean): Source<number, number> {
  return {
    bounded: false,
    inputs: () => [{ name: "keys", version: "1" }],
    splits: () => [{ input: 0, position: 0 }],
    async *read(next, { batchSize }) {
      for (let end = keys;; end += keys / 100) {
        while (next < end) {
          const positions = Array.from({ length: Math.min(batchSize, end - next) }, () => next++);
          yield {
            records: positions.map((n) => n < keys ? n : scramble(n) % keys),
            positions,
            next,
          };
        }
        await (changing ? checkpointed.promise : new Promise(() => {}));
      }
    },
  };
}

/** Notes for each checkpoint the longest time for which this worker didn't answer a timer. */
function pauses(path: string): Sink<never> {
  return {
    open() {
      // The first timer comes after the state has been restored, which is no checkpoint's doing.
      let last = Infinity, longest = 0;
      const watch = setInterval(() => {
        longest = Math.max(longest, performance.now() - last);
        last = performance.now();
      }, 1);
      return {
        write(): void {},
        commit(checkpoint): void {
          appendFileSync(path, `${checkpoint} ${longest}\n`);
          longest = 0;
          checkpointed.resolve();
          checkpointed = Promise.withResolvers();
        },
        close: () => clearInterval(watch),
      };
    },
  };
}

/** Keeps a small object for each of many keys. */
export default defineJob({
  name: "large",
  options: z.object({ keys: z.int(), changing: z.boolean() }),
  changeable: ["changing"],
  build(flow, { keys, changing }) {
    flow.read("keys", keysSource(keys, changing))
      .keyBy((key) => key)
      .process("accounts", {
        state: () => ({ visits: 0, balance: 0.5 }),
        onRecord(key, { state }): void {
          state.visits++;
          state.balance += key;
        },
      })
      .write("pauses", pauses(`${flow.out}/pauses.txt`));
  },
});
