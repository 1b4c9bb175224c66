/**
 * Works out rates, shares and lags from a run's readings.
 *
 * @module
 */
import type { StepReading } from "../../runtime/worker/metrics.ts";
import { withoutPasswords } from "../../runtime/failures/secrets.ts";
import type { Recent } from "./recent.ts";
import { rankSplits } from "./splits.ts";
import type { Load, Status, StepStatus } from "./status.ts";
import type { Watch } from "./watch.ts";

/** A resting worker still reports each second. */
const SILENT_MILLISECONDS = 4000;

type Timing = (watermark: number) => Pick<Load, "watermark" | "lag">;

export function statusOf(watch: Watch): Status {
  const { graph, live, progress, splitReadings } = watch, now = Math.floor(watch.clock.now());
  // A large cluster passes readings on less often.
  const patience = SILENT_MILLISECONDS + 60 * (watch.cluster?.members.length ?? 0);
  const workers = watch.workers.every(({ last }) => last) ? watch.workers : [];
  const isSilent = (worker: Recent): boolean => now - worker.heardAt > patience;
  const front = live
    ? now
    : splitReadings.reduce((most, split) => Math.max(most, split.watermark), -Infinity);
  const timing: Timing = (watermark) =>
    Number.isFinite(watermark)
      ? { watermark, lag: Math.max(0, front - watermark) }
      : { watermark: null, lag: null };
  const { splits, holders } = rankSplits(graph, splitReadings);
  const steps = graph.steps.map(({ name }, index): StepStatus => ({
    name,
    ...loadOf(index, workers, { timing, isSilent }),
    heldBy: holders[index]!,
  }));
  return {
    job: graph.job,
    now,
    startedAt: Math.floor(watch.startedAt),
    state: watch.state,
    error: watch.error,
    live,
    done: progress?.done ?? null,
    ...timing(progress?.watermark ?? -Infinity),
    sources: progress?.sources.map(({ example, ...counts }) => ({
      ...counts,
      example: example && withoutPasswords(example),
    })) ?? [],
    steps,
    bottleneck: steps[watch.bottleneck ?? -1]?.name ?? null,
    workers: workers.map((worker) => ({
      cpu: isSilent(worker) ? 0 : Math.min(1, worker.growth(({ cpu }) => cpu)),
      heapBytes: worker.last!.heap,
      silent: isSilent(worker),
      call: worker.stuck
        ? { step: steps[worker.stuck.step]!.name, milliseconds: worker.stuck.milliseconds }
        : null,
    })),
    cluster: watch.cluster,
    splits: splits.map((split) => ({
      ...split,
      input: withoutPasswords(split.input),
      ...timing(split.watermark),
    })),
    checkpoints: watch.checkpoints,
    resumedFrom: watch.resumedFrom,
    restarts: watch.restarts,
    warnings: watch.warnings,
    restartCount: watch.restartCount,
    waitingFor: [...watch.waitingFor].map(([server, reason]) => ({ server, reason })),
  };
}

function loadOf(
  index: number,
  recents: readonly Recent[],
  { timing, isSilent }: { timing: Timing; isSilent(worker: Recent): boolean },
): Omit<StepStatus, "name" | "heldBy"> {
  const sum = (values: number[]): number => values.reduce((a, b) => a + b, 0);
  const growth = (recent: Recent, figure: keyof StepReading): number =>
    isSilent(recent) ? 0 : recent.growthOf(index, figure);
  const hitRateOf = (some: readonly Recent[]): number | null => {
    const reads = sum(some.map((recent) => growth(recent, "stateReads")));
    const misses = sum(some.map((recent) => growth(recent, "diskReads")));
    return reads > 0 ? Math.max(0, 1 - misses / reads) : null;
  };
  const workers = recents.map((recent): Load => {
    const of = (figure: keyof StepReading): number => growth(recent, figure);
    const { watermark, stateBytes, memoryBytes, diskBytes } = recent.last!.steps[index]!;
    return {
      rateIn: 1000 * of("recordsIn"),
      rateOut: 1000 * of("recordsOut"),
      busy: Math.min(1, of("busy")),
      backpressure: Math.min(1, of("blocked")),
      ...timing(watermark),
      stateBytes,
      memoryBytes,
      diskBytes,
      hitRate: hitRateOf([recent]),
    };
  });
  const latest = recents.map(({ last }) => last!.steps[index]!);
  return {
    recordsIn: sum(latest.map((each) => each.recordsIn)),
    recordsOut: sum(latest.map((each) => each.recordsOut)),
    rateIn: sum(workers.map((each) => each.rateIn)),
    rateOut: sum(workers.map((each) => each.rateOut)),
    // One overloaded worker slows the whole job, so an average would mislead.
    busy: Math.max(0, ...workers.map((each) => each.busy)),
    backpressure: Math.max(0, ...workers.map((each) => each.backpressure)),
    ...timing(Math.min(...latest.map((each) => each.watermark))),
    stateBytes: sum(workers.map((each) => each.stateBytes)),
    memoryBytes: sum(workers.map((each) => each.memoryBytes)),
    diskBytes: sum(workers.map((each) => each.diskBytes)),
    hitRate: hitRateOf(recents),
    workers,
  };
}
