import type { Behavior } from "../runtime/graph/graph.ts";

/** Passes on only the records that their source marked as late. */
export const onlyLate: Behavior = {
  create: ({ output }) => ({
    process(batch): void {
      const { values, late } = batch;
      if (late) values.forEach((value, i) => late[i] && output.addAs(value, batch, i));
    },
  }),
};
