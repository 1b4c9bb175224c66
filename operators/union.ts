import type { Behavior, Edge, Node } from "../runtime/graph/graph.ts";
import { doubles } from "../runtime/records/batch.ts";
import { branchOrdinal } from "../runtime/records/ordinal.ts";

/** Passes on the records of all its inputs. The runtime merges their watermarks and barriers. */
export function union(inputs: readonly Edge[]): Behavior {
  const makers = inputs.flatMap((edge) => [...makersOf(edge)]), count = inputs.length;
  if (new Set(makers).size === makers.length) {
    return { create: ({ forward }) => ({ process: (batch) => forward(batch) }) };
  }
  // Records of two inputs may have the same stamp, so each input gets a share of the ordinals.
  return {
    create: ({ forward }) => ({
      process({ values, times, origins, ordinals: given, late, lent }, input): void {
        const ordinals = doubles(values.length), first = branchOrdinal(0, input, count);
        for (let i = 0; i < values.length; i++) {
          ordinals[i] = given ? branchOrdinal(given[i]!, input, count) : first;
        }
        forward({ values, times, origins, ordinals, late, lent });
      },
    }),
  };
}

/** The sources whose origins an edge's records may have. Those that keyed steps make are all alike. */
function makersOf({ from }: Edge): Set<Node | "keys"> {
  const makers = new Set<Node | "keys">(from.kind === "source" ? [from] : []);
  for (const edge of from.inputs) {
    if (edge.keyOf) makers.add("keys");
    for (const maker of makersOf(edge)) makers.add(maker);
  }
  return makers;
}
