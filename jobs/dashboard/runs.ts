import { setTimeout } from "node:timers/promises";
import { type RunLocation, type RunStatus, runStatus } from "@weir/flow";
import type { Jobs } from "./replies.ts";

type Statuses = Partial<Record<keyof Jobs, RunStatus>>;

const JOBS = ["sentiment", "batch", "trading"] as const;
const FRESH_MILLISECONDS = 1000;
/** A slow bucket doesn't hold up a page, which then gets what was last known. */
const PATIENCE_MILLISECONDS = 300;

/** How the jobs' last runs are doing, as their checkpoints say. */
export class Runs {
  readonly #where: RunLocation | undefined;
  #known: Statuses = {};
  #looking: Promise<unknown> | undefined;
  #lookedAt = -Infinity;

  constructor(where: RunLocation) {
    this.#where = (where.out ?? where.checkpoints) === undefined ? undefined : where;
  }

  async statuses(): Promise<Statuses> {
    if (!this.#looking && performance.now() - this.#lookedAt > FRESH_MILLISECONDS) {
      const looked = new AbortController(), { signal } = looked;
      this.#look().then(() => looked.abort());
      this.#looking = setTimeout(PATIENCE_MILLISECONDS, undefined, { signal }).catch(() => {});
    }
    await this.#looking;
    return this.#known;
  }

  async jobs(): Promise<Jobs> {
    const statuses = await this.statuses();
    const [sentiment = null, batch = null, trading = null] = JOBS.map((job) => {
      const status = statuses[job];
      return status && { state: status.state, error: status.error ?? null };
    });
    return { sentiment, batch, trading };
  }

  /** Has the next question look anew. */
  forget(): void {
    this.#lookedAt = -Infinity;
  }

  async #look(): Promise<void> {
    // Checkpoints that can't be read leave a job's state unknown, and its results in sight.
    const statusOf = async (job: string): Promise<RunStatus | undefined> =>
      this.#where && await runStatus({ ...this.#where, job }).catch(() => undefined);
    const [sentiment, batch, trading] = await Promise.all(JOBS.map(statusOf));
    this.#known = { sentiment, batch, trading };
    this.#lookedAt = performance.now();
    this.#looking = undefined;
  }
}
