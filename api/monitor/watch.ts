import { type Manifest, stateFilesOf } from "../../runtime/checkpoint/manifest.ts";
import type { Clock } from "../../runtime/time/clock.ts";
import type { Progress, RunEvent } from "../../runtime/coordinator/events.ts";
import type { Observer, SplitReading, WorkerReading } from "../../runtime/worker/metrics.ts";
import type { JobGraph } from "../../runtime/graph/outline.ts";
import { withoutPasswords } from "../../runtime/failures/secrets.ts";
import type { RunEnd } from "../run_record.ts";
import { bottleneckOf } from "./bottleneck.ts";
import { Recent } from "./recent.ts";
import type { Status } from "./status.ts";

const KEPT = 50;
const LONGEST_MESSAGE = 2000;

export const OUTCOMES = ["read", "rejected", "late"] as const;
type Counts = Record<typeof OUTCOMES[number], number>;

export interface WatchOptions {
  /** Whether an input is endless. */
  live: boolean;
  clock: Clock;
  /** The checkpoint that the run may resume from. */
  last?: Manifest;
}

/** Remembers what a run has told of itself. */
export class Watch implements Observer {
  readonly startedAt: number;
  readonly live: boolean;
  readonly clock: Clock;
  /** Why the run has failed, or is restarting. */
  error: string | null = null;
  progress: Progress | undefined;
  /** Empty while no workers run. */
  workers: Recent[] = [];
  /** The index of the step that slows the job most. */
  bottleneck: number | undefined;
  resumedFrom: Status["resumedFrom"] = null;
  splitReadings: SplitReading[] = [];
  readonly checkpoints: Status["checkpoints"] = [];
  readonly restarts: Status["restarts"] = [];
  readonly warnings: Status["warnings"] = [];
  /** The reasons, by server. */
  readonly waitingFor = new Map<string, string>();
  cluster: Status["cluster"] = null;
  /** To other processes of the cluster. Its one number is shared with the workers. */
  sentBytes: BigInt64Array = new BigInt64Array(1);
  checkpointCount = 0;
  restartCount = 0;
  /** By source: what this process has done. Unlike the job's totals, a restart doesn't lower it. */
  readonly handled = new Map<string, Counts>();
  #phase: Exclude<Status["state"], "waiting"> = "starting";
  readonly #last: Manifest | undefined;
  /** The last progress of this attempt. */
  #counted: Progress | undefined;

  constructor(readonly graph: JobGraph, { live, clock, last }: WatchOptions) {
    this.live = live;
    this.clock = clock;
    this.#last = last;
    this.startedAt = clock.now();
    for (const { name } of graph.steps.filter((step) => step.kind === "source")) {
      this.handled.set(name, { read: 0, rejected: 0, late: 0 });
    }
  }

  get state(): Status["state"] {
    return this.waitingFor.size > 0 ? "waiting" : this.#phase;
  }

  get hasEnded(): boolean {
    return ["finished", "stopped", "failed"].includes(this.#phase);
  }

  worker(worker: number, reading: WorkerReading): void {
    // A cluster may pass on a reading of workers that are gone.
    this.workers[worker]?.add(reading, this.clock.now());
    if (this.workers.length === 0 || !this.workers.every(({ last }) => last)) return;
    [this.#phase, this.error] = ["running", null];
    this.bottleneck = bottleneckOf(this.graph.steps.length, this.workers, this.bottleneck);
  }

  end({ state, error }: RunEnd): void {
    this.#halt(state, error);
  }

  splits(splits: SplitReading[]): void {
    this.splitReadings = splits;
  }

  notify(event: RunEvent): void {
    const at = Math.floor(this.clock.now());
    switch (event.type) {
      case "started":
        this.workers = Array.from({ length: event.workers }, () => new Recent());
        this.#counted = undefined;
        if (event.resumed && event.checkpoint === this.#last?.checkpoint) {
          this.resumedFrom = summaryOf(this.#last);
        }
        return;
      case "progress":
        return this.#count(event.progress);
      case "checkpoint": {
        const { checkpoint, milliseconds, bytes } = event;
        this.checkpointCount++;
        return keep(this.checkpoints, { checkpoint, at, milliseconds, bytes });
      }
      case "restarting":
        this.#halt("restarting", event.error.message);
        this.restartCount++;
        return keep(this.restarts, { at, error: shown(event.error.message) });
      case "generation":
        this.cluster = { generation: event.generation, members: event.members, rank: event.rank! };
        this.workers = [];
        return;
      case "regrouping":
        this.#halt("restarting", event.reason);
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

  /** Learns that the workers are gone. */
  #halt(phase: RunEnd["state"] | "restarting", error: string | undefined): void {
    this.#phase = phase;
    this.error = error === undefined ? null : shown(error);
    this.workers = [];
    this.splitReadings = [];
    this.bottleneck = undefined;
    this.waitingFor.clear();
  }

  /** An attempt's first progress is that of its checkpoint. */
  #count(progress: Progress): void {
    this.#counted?.sources.forEach((before, index) => {
      const counts = this.handled.get(before.name)!, now = progress.sources[index]!;
      for (const outcome of OUTCOMES) counts[outcome] += now[outcome] - before[outcome];
    });
    this.progress = this.#counted = progress;
  }
}

function summaryOf(manifest: Manifest): Status["resumedFrom"] {
  const bytes = stateFilesOf(manifest).reduce((sum, file) => sum + file.bytes, 0);
  return { checkpoint: manifest.checkpoint, at: Date.parse(manifest.takenAt), bytes };
}

function keep<T>(list: T[], item: T): void {
  if (list.unshift(item) > KEPT) list.pop();
}

function shown(message: string): string {
  return withoutPasswords(message).slice(0, LONGEST_MESSAGE);
}
