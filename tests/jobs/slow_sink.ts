import { defineJob, type Source, z } from "@weir/flow";

/**
 * Sends numbers across an exchange to a slow sink. In the shared counters, the source notes what it
 * has read, and the sink what it has written and how far it was ever behind.
 */
export default defineJob({
  name: "slow-sink",
  options: z.object({ records: z.int(), delay: z.number(), counters: z.unknown() }),
  changeable: ["counters"],
  build(flow, { records, delay, counters }) {
    const shared = counters as Int32Array;
    const numbers: Source<number, number> = {
      bounded: true,
      inputs: () => [{ name: "numbers", version: "1" }],
      splits: () => [{ input: 0, position: 0 }],
      async *read(next, { batchSize }) {
        while (next < records) {
          const batch = Array.from({ length: Math.min(batchSize, records - next) }, () => next++);
          Atomics.add(shared, 0, batch.length);
          yield { records: batch, positions: batch, next };
        }
      },
    };
    flow.read("numbers", numbers).write("slow", {
      keyOf: (number) => number,
      open: () => ({
        async write(batch) {
          await new Promise((resolve) => setTimeout(resolve, delay));
          const behind = Atomics.load(shared, 0) - Atomics.add(shared, 1, batch.length);
          if (behind > Atomics.load(shared, 2)) Atomics.store(shared, 2, behind);
        },
      }),
    });
  },
});
