/**
 * Which split holds back which step's watermark.
 *
 * @module
 */
import type { JobGraph } from "../../runtime/graph/outline.ts";
import type { SplitReading } from "../../runtime/worker/metrics.ts";

/** By step: the names of the sources that its records come from. */
function sourcesOf({ steps, edges }: JobGraph): Set<string>[] {
  const sources = steps.map(({ name, kind }) => new Set(kind === "source" ? [name] : []));
  // Edges are in the order of the steps that they lead to, so each one's start is complete.
  for (const { from, to } of edges) sources[to] = sources[to]!.union(sources[from]!);
  return sources;
}

/**
 * The splits, with those first that hold back a step with state, and then the slowest first.
 * Also gives, by step, the index of the split that holds it back, or null.
 */
export function rankSplits(
  graph: JobGraph,
  readings: readonly SplitReading[],
): { splits: SplitReading[]; holders: (number | null)[] } {
  const sources = sourcesOf(graph);
  const awaited = new Set(
    sources.flatMap((names, i) => graph.steps[i]!.stateful ? [...names] : []),
  );
  // Idle splits follow the others, so they hold nothing back.
  const slowestFirst = readings.toSorted((a, b) =>
    +a.idle - +b.idle || a.watermark - b.watermark || 0
  );
  const matters = (split: SplitReading): number => +(!split.idle && awaited.has(split.source));
  const splits = slowestFirst.toSorted((a, b) => matters(b) - matters(a));
  const holders = sources.map((names) => {
    const holder = slowestFirst.find(({ source, idle }) => !idle && names.has(source));
    return holder ? splits.indexOf(holder) : null;
  });
  return { splits, holders };
}
