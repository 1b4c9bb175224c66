import type { Source } from "@weir/flow";
import { now } from "../nexmark/marks.ts";
import type { Visit } from "./accounts.ts";
import { keyChooser, type Spread } from "./keys.ts";
import { print } from "./marks.ts";

/** Like the partitions of a topic, each has every so-manyth record. */
export const SPLITS = 2;

export interface Visits {
  keys: number;
  spread: Spread;
  /** The record before which a split stops, given the one at which it starts in this process. */
  endFrom(start: number): number;
  /** Whether it waits there for ever, so that the job is still running when it is to be killed. */
  stalls?: boolean;
}

/** Visits as fast as the job takes them. */
export function visits({ keys, spread, endFrom, stalls }: Visits): Source<Visit, number> {
  const keyAt = keyChooser(keys, spread);
  return {
    bounded: true,
    inputs: () => [{ name: "visits", version: "1" }],
    splits: () => Array.from({ length: SPLITS }, (_, position) => ({ input: 0, position })),
    async *read(next, { batchSize }) {
      const end = endFrom(next), positions = new Int32Array(batchSize);
      print({ from: next });
      while (next < end) {
        const records = new Array<Visit>(Math.min(batchSize, Math.ceil((end - next) / SPLITS)));
        const filling = next < keys;
        for (let i = 0; i < records.length; i++, next += SPLITS) {
          records[i] = { key: keyAt(next), time: positions[i] = next };
        }
        if (filling && next >= keys) print({ filled: now() });
        yield { records, positions, next };
      }
      if (stalls) await new Promise(() => {});
      print({ until: next });
    },
  };
}
