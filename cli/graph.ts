import { type GraphEdge, graphOf, type GraphStep, type JobGraph } from "@weir/flow";
import { readFlags, valuesOf } from "./flags.ts";
import { helpOf, USAGE, wantsHelp } from "./help.ts";
import { jobNamed } from "./job_flags.ts";

/** `weir graph`. It takes all the flags of `weir run`, so that one word turns one into the other. */
export async function graph([target, ...args]: string[]): Promise<void> {
  if (target && wantsHelp([target])) return console.log(USAGE);
  const { job, own, extra, common } = await jobNamed("graph", target);
  if (wantsHelp(args)) return console.log(helpOf(job, [...own, ...extra], common));
  const values = readFlags(args, [...own, ...extra, ...common]);
  console.log("%s", mermaidOf(graphOf(job, valuesOf(own, values))));
}

function mermaidOf({ steps, edges }: JobGraph): string {
  const lines = [...steps.map((step, index) => `s${index}${shapeOf(step)}`), ...edges.map(linkOf)];
  return ["flowchart LR", ...lines].join("\n  ");
}

function shapeOf({ name, kind, stateful }: GraphStep): string {
  // Mermaid reads markup in labels, and has these codes for plain characters.
  const label = `"${
    name.replace(/[^\p{L}\p{N} /().,→-]/gu, (each) => `#${each.codePointAt(0)};`)
  }"`;
  if (kind === "operator") return stateful ? `[[${label}]]` : `[${label}]`;
  return kind === "source" ? `([${label}])` : `[(${label})]`;
}

function linkOf({ from, to, exchange, output }: GraphEdge): string {
  const label = [output, exchange].filter((word) => word !== "records" && word !== "local");
  const arrow = exchange !== "local" ? "==>" : output === "records" ? "-->" : "-.->";
  return `s${from} ${arrow}${label.length > 0 ? `|${label.join(", ")}|` : ""} s${to}`;
}
