import type { Job } from "../runtime/graph/job.ts";
import { type JobGraph, outlineOf } from "../runtime/graph/outline.ts";
import { planOf } from "../runtime/graph/plan.ts";

/** The steps that a job would run with these options. It reads and writes nothing. */
export function graphOf(job: Job, options: Record<string, unknown> = {}): JobGraph {
  return outlineOf(job.name, planOf(job.build(options, "out").graph));
}
