import type { Behavior } from "../runtime/graph/graph.ts";
import { isLate } from "../runtime/records/origin.ts";

/** Passes on only the records that their source marked as late. */
export const onlyLate: Behavior = {
  create: ({ output }) => ({
    process({ values, times, origins }): void {
      for (let i = 0; i < values.length; i++) {
        if (isLate(origins[i]!)) output.add(values[i], times[i]!, origins[i]!);
      }
    },
  }),
};
