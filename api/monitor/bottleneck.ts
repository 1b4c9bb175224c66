import type { Recent } from "./recent.ts";

/** A step that takes this much of a worker's time in its own code slows it by itself. */
const MOST_OF_THE_TIME = 0.5;
/** So does one that is busy, and takes no more records, for this much of the time. */
const MUCH_OF_THE_TIME = 0.3;
/** The step that was named last keeps this much of a lead, so that the name doesn't flicker. */
const LEAD = 0.15;

/** The index of the step that slows the job most, if any does. `before` was named last. */
export function bottleneckOf(
  steps: number,
  workers: readonly Recent[],
  before: number | undefined,
): number | undefined {
  let worst: number | undefined, most = 0;
  for (let step = 0; step < steps; step++) {
    const lead = step === before ? LEAD : 0;
    for (const worker of workers) {
      const [busy, working, full, blocked] = (["busy", "working", "full", "blocked"] as const)
        .map((figure) => worker.growthOf(step, figure)) as [number, number, number, number];
      // A step whose calls are always under way holds up nothing as long as it takes all that comes.
      const holdsUp = working + lead > MOST_OF_THE_TIME ||
        Math.min(busy, full) + lead >= MUCH_OF_THE_TIME;
      const weight = Math.min(1, busy) - blocked + lead;
      if (holdsUp && weight > most) [worst, most] = [step, weight];
    }
  }
  return worst;
}
