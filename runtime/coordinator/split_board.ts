import type { SplitState } from "../checkpoint/manifest.ts";
import type { SourceNode } from "../graph/graph.ts";
import type { Assignment, SplitStatus } from "./protocol.ts";
import type { Split } from "../contracts/source.ts";

/** A worker holds its next split while it reads one, so it never waits for the coordinator. */
const QUEUED_SPLITS_A_WORKER = 2;

/** A split that hasn't been read at all. */
export function unread(split: Split<unknown>, id: number, lateness = Infinity): SplitState {
  const newest = split.times?.newestBefore ?? -Infinity;
  return {
    id,
    input: split.input,
    queued: split.queued ?? split.times !== undefined,
    disorder: split.times?.disorder ?? Infinity,
    latest: split.times?.latest ?? Infinity,
    position: split.position,
    remaining: split.size ?? 0,
    watermark: Math.max(split.times?.earliest ?? -Infinity, newest - lateness),
    newest,
    lastPosition: -1,
    repeats: 0,
  };
}

/** In a job that takes no event time from them, all records have the time 0. */
export function withoutTimes<P>(split: Split<P>): Split<P> {
  return { ...split, times: split.times && { earliest: 0, latest: 0, disorder: 0 } };
}

interface Assigned extends SplitStatus {
  input: number;
  worker: number;
  queued: boolean;
}

/** Which worker reads which of one source's splits, and how far each has come. */
export class SplitBoard {
  readonly #source: number;
  readonly #limited: boolean;
  readonly #workers: number;
  readonly #queueDepth: number;
  /** Unassigned splits, the next one last. */
  readonly #waiting: SplitState[];
  readonly #assigned = new Map<number, Assigned>();

  constructor(
    splits: readonly SplitState[],
    { source, node, workers, queueDepth = QUEUED_SPLITS_A_WORKER }: {
      source: number;
      node: SourceNode;
      workers: number;
      queueDepth?: number;
    },
  ) {
    this.#source = source;
    this.#limited = node.rate !== undefined;
    this.#workers = workers;
    this.#queueDepth = queueDepth;
    this.#waiting = splits.toSorted((a, b) =>
      Number(b.queued) - Number(a.queued) || b.watermark - a.watermark || b.id - a.id
    );
  }

  get waiting(): readonly SplitState[] {
    return this.#waiting;
  }

  get assigned(): Assigned[] {
    return [...this.#assigned.values()];
  }

  get finished(): boolean {
    return this.#waiting.length === 0 && this.#assigned.size === 0;
  }

  /** No unassigned split has a record older than this. Valid after {@linkcode assign}. */
  get floor(): number {
    return this.#waiting.at(-1)?.watermark ?? Infinity;
  }

  /** The size of what is left to read. */
  get remaining(): number {
    return [...this.#waiting, ...this.#assigned.values()].reduce((n, s) => n + s.remaining, 0);
  }

  /** The assigned splits that are in the given state. */
  inState(state: SplitStatus["state"]): SplitStatus[] {
    return this.assigned.filter((split) => split.state === state);
  }

  get backlog(): number | undefined {
    const known = [...this.#assigned.values()].flatMap(({ backlog }) => backlog ?? []);
    return known.length > 0 ? known.reduce((sum, each) => sum + each) : undefined;
  }

  update(statuses: readonly SplitStatus[]): void {
    for (const status of statuses) {
      if (status.state === "finished") this.#assigned.delete(status.id);
      else Object.assign(this.#assigned.get(status.id)!, status);
    }
  }

  /** Hands out all splits that are read at once, and queued ones to workers with room. */
  assign(): { worker: number; assignment: Assignment }[] {
    const given: { worker: number; assignment: Assignment }[] = [];
    if (this.#waiting.length === 0) return given;
    const give = (worker: number, share: number): void => {
      const split = this.#waiting.pop()!;
      const { id, input, watermark, remaining, queued } = split;
      this.#assigned.set(id, { id, input, watermark, remaining, queued, worker, state: "busy" });
      given.push({ worker, assignment: { source: this.#source, split, share } });
    };
    // Each source starts at another worker, so that sources of one split are spread out.
    const nth = (n: number): number => (this.#source + n) % this.#workers;
    const steady = this.#waiting.length - 1 - this.#waiting.findLastIndex((split) => split.queued);
    for (let n = 0; n < steady; n++) give(nth(n), 1 / steady);

    const loads = Array.from({ length: this.#workers }, () => 0);
    for (const split of this.#assigned.values()) if (split.queued) loads[split.worker]!++;
    // Under a rate limit one worker reads the queue, which keeps the limit exact.
    const readers = this.#limited ? 1 : this.#workers;
    for (let load = 0; load < this.#queueDepth; load++) {
      for (let n = 0; n < readers && this.#waiting.length > 0; n++) {
        if (loads[nth(n)]! > load) continue;
        loads[nth(n)]!++;
        give(nth(n), 1);
      }
    }
    return given;
  }
}
