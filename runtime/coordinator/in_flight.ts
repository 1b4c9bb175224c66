import { inFlightOf, type Manifest } from "../checkpoint/manifest.ts";
import { uniqueNamesOf } from "../graph/outline.ts";
import type { Plan } from "../graph/plan.ts";

/**
 * The place in the plan of the last step for which a checkpoint holds records in flight, or 0.
 *
 * After a restart those may be on another worker than their key's newer records, which must not
 * pass them. So all earlier steps stand still until a checkpoint finds that step and the later
 * ones empty, and then the same goes for the step before.
 */
export function lastInFlight(plan: Plan, manifest: Pick<Manifest, "state">): number {
  const inFlight = inFlightOf(manifest);
  return Math.max(0, uniqueNamesOf(plan).findLastIndex((name) => inFlight.has(name)));
}
