import { WeirError } from "../runtime/failures/errors.ts";
import {
  type Edge,
  type Graph,
  type OperatorNode,
  Port,
  sourcesOf,
} from "../runtime/graph/graph.ts";

/** Where a stream comes from in the job's graph. */
export interface Tap extends Edge {
  readonly graph: Graph;
}

/** The second output of a step: its errors, or a window's updates. Side outputs come after it. */
export const SECOND_PORT = 1;

/** Adds a step to the graph, and gives its output. Only steps with state have a signature. */
export function addStep(
  name: string,
  inputs: readonly Tap[],
  step: Pick<OperatorNode, "behavior" | "signature" | "version">,
): Tap {
  const { graph } = inputs[0]!;
  return {
    graph,
    from: graph.add({ kind: "operator", name, inputs, ...step }),
    port: Port.records,
  };
}

export function hasEventTime(tap: Tap): boolean {
  return sourcesOf(tap).every((source) => source.timeOf);
}

/** Throws unless all records that reach a step have event times. */
export function requireEventTime(step: string, tap: Tap): void {
  const source = sourcesOf(tap).find((each) => !each.timeOf);
  if (!source) return;
  throw new WeirError(
    `Step "${step}" needs event time, but source "${source.name}" has none. ` +
      "Pass { time: (record) => … } to flow.read",
  );
}
