import { h } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { brief, bytes, duration, share } from "../../web/page/format.ts";
import { type Children, choice, fine, notice, panel } from "../../web/page/parts.ts";
import type { Route } from "../../web/page/route.ts";
import type { Drawing, Drawings, Point, Status, StepStatus } from "../status.ts";
import { pickStep } from "./steps.ts";

/** A job with more steps opens on its named ones. */
const FEW_STEPS = 20;

interface GraphProps {
  drawings: Drawings | undefined;
  status: Status;
  chosen: string;
  route: Route;
}

export function Graph({ drawings, status, chosen, route }: GraphProps): Children {
  const frame = useRef<HTMLDivElement>(null), picked = route.get("step");
  const unnamed = drawings?.all.steps.some((step) => step.name === picked && !step.named);
  const shown = route.choice("steps", ["named", "all"]) ??
    (unnamed || status.steps.length <= FEW_STEPS ? "all" : "named");
  const drawing = drawings?.[shown];
  // It follows the user's choice, but not the bottleneck, which may move all the time.
  useEffect(() => {
    const { x = 0, y = 0 } = drawing?.steps.find((step) => step.name === chosen) ?? {};
    frame.current?.scrollTo(x - frame.current.clientWidth / 2, y - frame.current.clientHeight / 2);
  }, [drawing, picked]);
  const about = drawing && `${drawing.steps.length} of ${status.steps.length} steps`;
  const options = { title: "Graph", id: "graph", about };
  if (!drawing) return panel(options, notice("Loading…"));
  const { width, height } = drawing;
  const edges = drawing.edges.map(({ points, exchange, from }) =>
    h("path", {
      d: curve(points),
      class: `edge ${exchange} ${status.steps[from]!.rateOut > 0 ? "flowing" : ""}`,
    })
  );
  const steps = drawing.steps.map((place) =>
    box(
      place,
      status.steps[place.index]!,
      place.name === chosen,
      () => pickStep(route, place.name),
    )
  );
  return panel(
    options,
    h(
      "div",
      { ref: frame, class: "scroll", tabIndex: 0, role: "group", "aria-label": "The job's graph" },
      h("svg", { width, height, viewBox: `0 0 ${width} ${height}` }, edges, steps),
    ),
    h(
      "div",
      { class: "bar" },
      choice(
        "Steps shown",
        { named: "Named steps", all: "All steps" },
        shown,
        (steps) => route.set({ steps }),
      ),
      fine(
        "Records flow from left to right, and cross workers on thick lines. A step turns red as " +
          "it gets busy, and amber under backpressure.",
      ),
    ),
  );
}

/** A line that is level at each of its points. */
function curve(points: Point[]): string {
  return points.map(({ x, y }, index) => {
    const before = points[index - 1], middle = before && (before.x + x) / 2;
    return before ? `C${middle},${before.y} ${middle},${y} ${x},${y}` : `M${x},${y}`;
  }).join(" ");
}

function box(
  { x, y, width, height, name, kind, stateful, named }: Drawing["steps"][number],
  step: StepStatus,
  chosen: boolean,
  onClick: () => void,
): Children {
  const { busy, backpressure } = step;
  const rate = `${brief(Math.round(kind === "source" ? step.rateOut : step.rateIn))}/s`;
  const load = `busy ${share(busy)}, blocked ${share(backpressure)}`;
  const state = stateful ? `, ${bytes(step.stateBytes)}` : "";
  const lines = named
    ? [name.replace(/ after .*/s, ""), `${rate}, lag ${duration(step.lag)}${state}`, load]
    : [name.endsWith(" (combine)") ? "combine" : name.replace(/ (after |#).*/s, ""), rate];
  const [colour, level] = busy >= backpressure ? ["--bad", busy] : ["--warn", backpressure];
  const fill = `color-mix(in srgb, var(${colour}) ${Math.round(45 * level)}%, var(--page))`;
  return h(
    "g",
    {
      class: `step ${kind} ${chosen ? "chosen" : ""}`,
      transform: `translate(${x - width / 2} ${y - height / 2})`,
      onClick,
    },
    h("title", null, `${name}\n${rate}, ${load}`),
    h("rect", { width, height, rx: kind === "operator" ? 4 : 12, style: { fill } }),
    // Unlike SVG's own text, HTML can be cut to a width.
    h(
      "foreignObject",
      { width, height },
      lines.map((line, index) => h("p", { class: index === 0 && named ? "name" : "" }, line)),
    ),
  );
}
