import { setTimeout } from "node:timers/promises";
import { defineJob, type Source } from "@weir/flow";
import { countTimes } from "./quiet_split.ts";

/** One split answers at once, and the other long after it went idle. Then both poll in vain. */
const times: Source<number, number[]> = {
  bounded: false,
  confirmsQuiet: true,
  inputs: () => [{ name: "times", version: "1" }],
  splits: () => [{ input: 0, position: [10, 20, 150] }, { input: 0, position: [30, 40] }],
  async *read(records) {
    if (records[0] === 30) await setTimeout(2000);
    yield { records, positions: records, next: [] };
    while (true) {
      await setTimeout(20);
      yield { records: [], positions: [], next: [], caughtUp: true };
    }
  },
};

export default defineJob({ name: "slow-reply", build: (flow) => countTimes(flow, times) });
