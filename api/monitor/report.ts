/**
 * Works out rates, shares and lags from a run's readings.
 *
 * @module
 */
import type { StepReading, WorkerReading } from "../../runtime/worker/metrics.ts";
import type { GraphEdge } from "../../runtime/graph/outline.ts";
import { withoutPasswords } from "../../runtime/failures/secrets.ts";
import type { Load, Status, StepStatus } from "./status.ts";
import type { Watch } from "./watch.ts";

/** A resting worker still reports each second. */
const SILENT_MILLISECONDS = 4000;
const SPLITS_SHOWN = 20;
/** A step is the bottleneck when it is this busy, and one before it is blocked this much. */
const BOTTLENECK = { busy: 0.3, backpressure: 0.1 };

/** A worker's oldest and newest recent readings. */
interface Span {
  first: WorkerReading;
  last: WorkerReading;
  silent: boolean;
}

type Timing = (watermark: number) => Pick<Load, "watermark" | "lag">;

export function statusOf(watch: Watch): Status {
  const { graph, live, progress, splitReadings } = watch, now = Math.floor(watch.clock.now());
  // A large cluster passes readings on less often.
  const patience = SILENT_MILLISECONDS + 60 * (watch.cluster?.members.length ?? 0);
  const spans = watch.readings.every((recent) => recent.length > 0)
    ? watch.readings.map((recent, worker): Span => {
      const first = recent[0]!, last = recent.at(-1)!;
      return { first, last, silent: now - watch.heardAt[worker]! > patience };
    })
    : [];
  const front = live
    ? now
    : splitReadings.reduce((most, split) => Math.max(most, split.watermark), -Infinity);
  const timing: Timing = (watermark) =>
    Number.isFinite(watermark)
      ? { watermark, lag: Math.max(0, front - watermark) }
      : { watermark: null, lag: null };
  const steps = graph.steps.map(({ name }, index) => stepOf(name, index, spans, timing));
  return {
    job: graph.job,
    now,
    startedAt: Math.floor(watch.startedAt),
    state: watch.state,
    live,
    done: progress?.done ?? null,
    ...timing(progress?.watermark ?? -Infinity),
    sources: progress?.sources.map(({ example, ...counts }) => ({
      ...counts,
      example: example && withoutPasswords(example),
    })) ?? [],
    steps,
    bottleneck: bottleneckOf(steps, graph.edges)?.name ?? null,
    workers: spans.map((span) => ({
      cpu: Math.min(1, growth(span, (reading) => reading.cpu)),
      heapBytes: span.last.heap,
      silent: span.silent,
    })),
    cluster: watch.cluster,
    // Idle splits follow the others, so they hold nothing back.
    splits: splitReadings.toSorted((a, b) => +a.idle - +b.idle || a.watermark - b.watermark || 0)
      .slice(0, SPLITS_SHOWN)
      .map((split) => ({
        ...split,
        input: withoutPasswords(split.input),
        ...timing(split.watermark),
      })),
    checkpoints: watch.checkpoints,
    restarts: watch.restarts,
    warnings: watch.warnings,
    restartCount: watch.restartCount,
    waitingFor: [...watch.waitingFor].map(([server, reason]) => ({ server, reason })),
  };
}

/** How much a figure grew in each millisecond. */
function growth({ first, last, silent }: Span, figure: (reading: WorkerReading) => number): number {
  return silent || last.at <= first.at ? 0 : (figure(last) - figure(first)) / (last.at - first.at);
}

function stepOf(name: string, index: number, spans: Span[], timing: Timing): StepStatus {
  const workers = spans.map((span): Load => {
    const of = (figure: keyof StepReading): number =>
      growth(span, (reading) => reading.steps[index]![figure]);
    const { watermark, stateBytes } = span.last.steps[index]!;
    return {
      rateIn: 1000 * of("recordsIn"),
      rateOut: 1000 * of("recordsOut"),
      busy: Math.min(1, of("busy")),
      backpressure: Math.min(1, of("blocked")),
      ...timing(watermark),
      stateBytes,
    };
  });
  const latest = spans.map((span) => span.last.steps[index]!);
  const sum = (values: number[]): number => values.reduce((a, b) => a + b, 0);
  return {
    name,
    recordsIn: sum(latest.map((each) => each.recordsIn)),
    recordsOut: sum(latest.map((each) => each.recordsOut)),
    rateIn: sum(workers.map((each) => each.rateIn)),
    rateOut: sum(workers.map((each) => each.rateOut)),
    // One overloaded worker slows the whole job, so an average would mislead.
    busy: Math.max(0, ...workers.map((each) => each.busy)),
    backpressure: Math.max(0, ...workers.map((each) => each.backpressure)),
    ...timing(Math.min(...latest.map((each) => each.watermark))),
    stateBytes: sum(workers.map((each) => each.stateBytes)),
    workers,
  };
}

/** The busiest step that others wait for, or that takes most of a worker's time by itself. */
function bottleneckOf(steps: StepStatus[], edges: readonly GraphEdge[]): StepStatus | undefined {
  const awaited = (index: number): boolean =>
    edges.some(({ from, to }) =>
      to === index && steps[from]!.backpressure >= BOTTLENECK.backpressure
    );
  return steps.filter(({ busy }, index) =>
    busy > 0.5 || (busy >= BOTTLENECK.busy && awaited(index))
  )
    .sort((a, b) => b.busy - a.busy)[0];
}
