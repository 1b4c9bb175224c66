import dagre from "@dagrejs/dagre";
import type { GraphEdge, GraphStep, JobGraph } from "../../runtime/graph/outline.ts";
import type { Drawing, Drawings, Point } from "./status.ts";

/** Steps with a name of their own show more, and so get more room. */
const LARGE = { width: 176, height: 56 }, SMALL = { width: 84, height: 38 };

/** Whether the job's author named a step, or its function as in `map(scored)`. */
function isNamed({ kind, stateful, name }: GraphStep): boolean {
  return kind !== "operator" || stateful || /(^|→ )\w+\(.+?\) after /.test(name);
}

export function drawingsOf({ steps, edges }: JobGraph): Drawings {
  /** The edges from named steps that an edge goes on from, as if they led to its end. */
  const bridged = (edge: GraphEdge): GraphEdge[] =>
    isNamed(steps[edge.from]!) ? [edge] : into[edge.from]!.map((before) => ({
      ...before,
      to: edge.to,
      exchange: edge.exchange === "local" ? before.exchange : edge.exchange,
    }));
  const into: GraphEdge[][] = [];
  for (const index of steps.keys()) {
    const all = edges.filter((edge) => edge.to === index).flatMap(bridged);
    into.push([...new Map(all.map((edge) => [edge.from, edge])).values()]);
  }
  const all = steps.map((step, index) => ({ ...step, index, named: isNamed(step) }));
  const named = all.filter((step) => step.named);
  return {
    all: layOut(all, edges),
    named: layOut(named, named.flatMap(({ index }) => into[index]!)),
  };
}

/** From left to right. */
function layOut(
  steps: readonly (GraphStep & { index: number; named: boolean })[],
  edges: readonly GraphEdge[],
): Drawing {
  const graph = new dagre.graphlib.Graph({ multigraph: true });
  graph.setGraph({ rankdir: "LR", nodesep: 8, ranksep: 64, edgesep: 4, marginx: 4, marginy: 4 });
  for (const { index, named } of steps) graph.setNode(`${index}`, { ...named ? LARGE : SMALL });
  edges.forEach(({ from, to }, index) => graph.setEdge(`${from}`, `${to}`, {}, `${index}`));
  dagre.layout(graph);
  const placed = new Map(steps.map((step) => {
    const { x, y, width, height } = graph.node(`${step.index}`);
    return [step.index, { ...step, x, y, width, height }];
  }));
  const columns = Map.groupBy(placed.values(), (step) => step.x);
  /** An edge is level while it is in a column, and so crosses no step. */
  const across = ({ x, y }: Point): Point[] => {
    const half = Math.max(...columns.get(x)?.map((step) => step.width / 2) ?? []);
    return half > 0 ? [{ x: x - half, y }, { x: x + half, y }] : [];
  };
  const { width, height } = graph.graph();
  return {
    width,
    height,
    steps: [...placed.values()],
    edges: edges.map((edge, index) => {
      const [from, to] = [placed.get(edge.from)!, placed.get(edge.to)!];
      const bends: Point[] = graph.edge(`${edge.from}`, `${edge.to}`, `${index}`).points;
      const between = [from, ...bends.slice(1, -1), to].flatMap(across).slice(1, -1);
      return { ...edge, points: [{ x: from.x, y: from.y }, ...between, { x: to.x, y: to.y }] };
    }),
  };
}
