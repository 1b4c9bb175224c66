/**
 * Which inputs may wait. A step that postpones an input holds up all sources before it, until its
 * other inputs have caught up. If those depend on a source that is held up, nothing would ever move.
 *
 * @module
 */
import type { Edge, Node, SourceNode } from "./graph.ts";

/** All sources that records or watermarks on some edges come from. */
function upstreamOf(edges: readonly Edge[]): Set<Node> {
  const nodes = new Set(edges.map((edge) => edge.from));
  for (const node of nodes) for (const edge of node.inputs) nodes.add(edge.from);
  return new Set(nodes.values().filter((node) => node.kind === "source"));
}

/** The edges that may wait and can't be part of a deadlock. Their steps have to buffer the others. */
export function safeToPostpone(nodes: readonly Node[]): Set<Edge> {
  const waits = nodes.flatMap((node) =>
    node.inputs.filter((edge) => edge.waits).map((edge) => ({
      node,
      edge,
      holds: upstreamOf([edge]),
      needs: upstreamOf(node.inputs.filter((other) => other !== edge)),
    }))
  );
  const safe = waits.filter((wait) => {
    const reached = new Set([wait]);
    for (const from of reached) {
      for (const to of waits) {
        // A step never postpones two of its inputs at once.
        if (from.needs.isDisjointFrom(to.holds) || (to !== from && to.node === from.node)) continue;
        if (to === wait) return false;
        reached.add(to);
      }
    }
    return true;
  });
  return new Set(safe.map(({ edge }) => edge));
}

/** Whether some step waits for a source to end, so that it must not wait for others in turn. */
export function isAwaited(source: SourceNode, nodes: readonly Node[]): boolean {
  return nodes.some(({ inputs }) =>
    inputs.some((edge) => edge.waits === "for the end") &&
    upstreamOf(inputs.filter((edge) => !edge.waits)).has(source)
  );
}
