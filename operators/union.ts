import type { Behavior } from "../runtime/graph/graph.ts";

/** Passes on the records of all its inputs. The runtime merges their watermarks and barriers. */
export const union: Behavior = {
  create: ({ forward }) => ({ process: (batch) => forward(batch) }),
};
