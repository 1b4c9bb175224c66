import type { Clock } from "../../runtime/time/clock.ts";
import type { Progress, RunEvent } from "../../runtime/coordinator/events.ts";
import type { Observer, SplitReading, WorkerReading } from "../../runtime/worker/metrics.ts";
import type { JobGraph } from "../../runtime/graph/outline.ts";
import { withoutPasswords } from "../../runtime/failures/secrets.ts";
import type { Status } from "./status.ts";

/** Rates are over about this long. */
const RATE_MILLISECONDS = 3000;
const KEPT = 50;
const LONGEST_MESSAGE = 2000;

export const OUTCOMES = ["read", "rejected", "late"] as const;
type Counts = Record<typeof OUTCOMES[number], number>;

/** Remembers what a run has told of itself. */
export class Watch implements Observer {
  readonly startedAt: number;
  phase: "starting" | "running" | "restarting" = "starting";
  progress: Progress | undefined;
  /** By worker: its recent readings, the oldest first. */
  readings: WorkerReading[][] = [];
  /** By worker: when the last one came. */
  readonly heardAt: number[] = [];
  splitReadings: SplitReading[] = [];
  readonly checkpoints: Status["checkpoints"] = [];
  readonly restarts: Status["restarts"] = [];
  readonly warnings: Status["warnings"] = [];
  /** The reasons, by server. */
  readonly waitingFor = new Map<string, string>();
  cluster: Status["cluster"] = null;
  /** To other processes of the cluster. */
  sentBytes = 0;
  checkpointCount = 0;
  restartCount = 0;
  /** By source: what this process has done. Unlike the job's totals, a restart doesn't lower it. */
  readonly handled = new Map<string, Counts>();

  constructor(readonly graph: JobGraph, readonly live: boolean, readonly clock: Clock) {
    this.startedAt = clock.now();
    for (const { name } of graph.steps.filter((step) => step.kind === "source")) {
      this.handled.set(name, { read: 0, rejected: 0, late: 0 });
    }
  }

  get state(): Status["state"] {
    return this.waitingFor.size > 0 ? "waiting" : this.phase;
  }

  worker(worker: number, reading: WorkerReading): void {
    const recent = this.readings[worker]!;
    recent.push(reading);
    this.heardAt[worker] = this.clock.now();
    while (recent.length > 2 && reading.at - recent[1]!.at >= RATE_MILLISECONDS) recent.shift();
    if (this.readings.every((each) => each.length > 0)) this.phase = "running";
  }

  splits(splits: SplitReading[]): void {
    this.splitReadings = splits;
  }

  sent(bytes: number): void {
    this.sentBytes += bytes;
  }

  notify(event: RunEvent): void {
    const at = Math.floor(this.clock.now());
    switch (event.type) {
      case "started":
        this.readings = Array.from({ length: event.workers }, () => []);
        this.progress = undefined;
        return;
      case "progress":
        return this.#count(event.progress);
      case "checkpoint": {
        const { checkpoint, milliseconds, bytes } = event;
        this.checkpointCount++;
        return keep(this.checkpoints, { checkpoint, at, milliseconds, bytes });
      }
      case "restarting":
        this.phase = "restarting";
        this.restartCount++;
        this.waitingFor.clear();
        return keep(this.restarts, { at, error: shown(event.error.message) });
      case "generation":
        this.cluster = { generation: event.generation, members: event.members, rank: event.rank! };
        this.readings = [];
        return;
      case "regrouping":
        this.phase = "restarting";
        this.waitingFor.clear();
        return keep(this.warnings, {
          at,
          message: shown(`${event.reason}. The cluster regroups.`),
        });
      case "warning": {
        const message = shown(event.message);
        if (this.warnings.some((each) => each.message === message)) return;
        return keep(this.warnings, { at, message });
      }
      case "waiting":
        return void this.waitingFor.set(event.server, shown(event.reason));
      case "reconnected":
        return void this.waitingFor.delete(event.server);
    }
  }

  /** An attempt's first progress is that of its checkpoint. */
  #count(progress: Progress): void {
    this.progress?.sources.forEach((before, index) => {
      const counts = this.handled.get(before.name)!, now = progress.sources[index]!;
      for (const outcome of OUTCOMES) counts[outcome] += now[outcome] - before[outcome];
    });
    this.progress = progress;
  }
}

function keep<T>(list: T[], item: T): void {
  if (list.unshift(item) > KEPT) list.pop();
}

function shown(message: string): string {
  return withoutPasswords(message).slice(0, LONGEST_MESSAGE);
}
