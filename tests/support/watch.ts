import { Watch } from "../../api/monitor/watch.ts";
import { systemClock } from "../../runtime/time/clock.ts";
import type { JobGraph } from "../../runtime/graph/outline.ts";
import { idleReading, type StepReading } from "../../runtime/worker/metrics.ts";

const GRAPH: JobGraph = {
  job: "made-up",
  steps: [
    { name: "in", kind: "source", stateful: false },
    { name: "counts", kind: "operator", stateful: true },
  ],
  edges: [{ from: 0, to: 1, exchange: "keyed", output: "records" }],
};

const IDLE = idleReading();

/** A watch of a job that doesn't run. `read` gives it each worker's reading of the step "counts". */
export function watchWith(workers: number) {
  let now = 0;
  const watch = new Watch(GRAPH, { live: false, clock: { ...systemClock, now: () => now } });
  watch.notify({ type: "started", workers });
  const read = (at: number, readings: Partial<StepReading>[]) => {
    now = at;
    readings.forEach((reading, worker) => {
      const counts = { ...IDLE, busy: reading.working ?? 0, ...reading };
      watch.worker(worker, { at, cpu: 0, heap: 0, steps: [IDLE, counts] });
    });
  };
  return { watch, read };
}
