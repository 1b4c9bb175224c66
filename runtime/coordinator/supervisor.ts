import type { Disk } from "../checkpoint/disk.ts";
import {
  type Checkpoint,
  type Identity,
  type Manifest,
  noCounts,
  publicationAt,
  readBy,
} from "../checkpoint/manifest.ts";
import { sleep } from "../time/clock.ts";
import type { ConnectorContext } from "../contracts/connector.ts";
import { messageOf, WeirError } from "../failures/errors.ts";
import { MAX_INPUTS } from "../records/origin.ts";
import type { Outages } from "../failures/outages.ts";
import { planOf } from "../graph/plan.ts";
import { sinkId } from "../contracts/sink.ts";
import type { Input } from "../contracts/source.ts";
import { Attempt, type AttemptOptions, type Ending } from "./attempt.ts";
import { stepsOf } from "./compatibility.ts";
import type { RunResult } from "./events.ts";
import { grownInputs, withAdded } from "./growth.ts";
import { unread, withoutTimes } from "./split_board.ts";
import { startingPoint, type StartOptions } from "./starting_point.ts";

export interface SupervisorOptions
  extends Omit<AttemptOptions, "plan" | "sinkContext" | "publishEvery">, StartOptions {
  job: string;
  disk: Disk;
  outages: Outages;
  /** How many failures in a row are followed by a restart. */
  restarts: number;
  /** Gives the job's closing lines, once its sinks have concluded. */
  summary?(): string[];
}

const FIRST_BACKOFF_MILLISECONDS = 200;
const LONGEST_BACKOFF_MILLISECONDS = 30_000;
/** A failure after this long is a new one, and doesn't count toward the limit with older ones. */
const HEALTHY_MILLISECONDS = 60_000;

/** Runs a job to its end, and starts it again when it fails. */
export class Supervisor {
  readonly #options: SupervisorOptions & AttemptOptions;
  readonly #identity: Identity;
  readonly #context: ConnectorContext;
  /** By source. */
  readonly #inputs: Input[][] = [];

  constructor(options: SupervisorOptions) {
    const plan = planOf(options.graph);
    const { job, disk, store, outages } = options;
    this.#context = outages.contextFor(job);
    this.#options = {
      ...options,
      plan,
      publishEvery: options.graph.publishEvery,
      sinkContext: (step) => ({ ...this.#context, disk, id: sinkId(job, step, store.place) }),
    };
    this.#identity = {
      job: options.job,
      options: options.options,
      demo: options.graph.demo,
      steps: stepsOf(plan),
    };
  }

  async run(): Promise<RunResult> {
    const { store, savepoints, plan, fresh, notify } = this.#options;
    // Inputs are checked first, so that a mistyped path neither makes nor discards anything.
    await this.#listInputs(fresh ? undefined : await store.manifestUnlessDamaged());
    await using _lock = await store.acquire();
    await savepoints.forgetRequests();
    const from = await startingPoint({ ...this.#options, inputs: this.#inputs });
    if (from?.manifest.finished) return await this.#conclude("unchanged", from, from);
    plan.sources.forEach(({ name }, i) =>
      notify({ type: "inputs", source: name, inputs: this.#inputs[i]! })
    );
    return await this.#runWithRestarts(from);
  }

  async #listInputs(stored: Manifest | undefined): Promise<void> {
    for (const { name, source } of this.#options.plan.sources) {
      const previous = stored?.sources.find((each) => each.name === name)?.inputs;
      this.#inputs.push(await source.inputs(previous ?? [], this.#context));
    }
    if (this.#inputs.flat().length > MAX_INPUTS) {
      throw new WeirError(`A job can read at most ${MAX_INPUTS} inputs. Join some of them`);
    }
  }

  async #runWithRestarts(first: Checkpoint | undefined): Promise<RunResult> {
    const { store, clock, signal, notify, restarts: limit } = this.#options;
    let restart = 0;
    for (let from = first;; from = await store.resumable()) {
      const began = clock.now();
      const interrupt = new AbortController();
      const attempt = new Attempt({
        ...this.#options,
        signal: AbortSignal.any([signal, interrupt.signal]),
      });
      const inputs = [...this.#inputs];
      const ending = await this.#runOnce(attempt, from, interrupt).then(
        (result) => ({ result }),
        (failure) => ({ failure }),
      );
      interrupt.abort();
      await attempt.close().catch((stuck) => {
        // A worker that won't stop rules out a restart, but the first failure is the news.
        throw "failure" in ending
          ? new WeirError(messageOf(ending.failure), { cause: ending.failure })
          : stuck;
      });
      if ("result" in ending) {
        const grown = this.#inputs.some((each, i) => each !== inputs[i]);
        if (grown && !signal.aborted) continue;
        const { outcome, checkpoint: last } = ending.result ?? {};
        return last ? this.#conclude(outcome!, last, first) : stoppedEarly(from);
      }
      const { failure } = ending;
      restart = clock.now() - began > HEALTHY_MILLISECONDS ? 1 : restart + 1;
      if (!(failure instanceof WeirError) || !failure.retry || restart > limit) throw failure;
      const backoff = FIRST_BACKOFF_MILLISECONDS * 2 ** (restart - 1);
      const delay = Math.min(backoff, LONGEST_BACKOFF_MILLISECONDS);
      notify({ type: "restarting", error: failure, restart, limit, delay });
      await sleep(clock, delay, signal);
      if (signal.aborted) throw failure;
    }
  }

  async #runOnce(
    attempt: Attempt,
    stored: Checkpoint | undefined,
    interrupt: AbortController,
  ): Promise<Ending | undefined> {
    const { store, workers, notify, outages } = this.#options;
    const from = await this.#withAllSources(attempt, stored);
    if (!from) return undefined;
    const { checkpoint, state } = from.manifest;
    notify({ type: "started", resumed: state.length > 0, checkpoint, workers, read: readBy(from) });
    const carried = await attempt.recover(from);
    outages.started = true;
    this.#watchInputs(interrupt);
    const ending = await attempt.run(from, carried);
    const { manifest } = ending.checkpoint;
    const finished = ending.outcome === "finished";
    await store.publish({ ...manifest, finished, published: publicationAt(manifest) });
    return ending;
  }

  /** Stops the attempt when a source has new inputs. */
  #watchInputs(interrupt: AbortController): void {
    const { plan, notify } = this.#options;
    const watch = { context: this.#context, signal: interrupt.signal };
    plan.sources.forEach(async ({ source }, index) => {
      const known = this.#inputs[index]!, inputs = await grownInputs(source, known, watch);
      if (!inputs) return;
      this.#inputs[index] = inputs;
      notify({ type: "grown", inputs: inputs.slice(known.length) });
      interrupt.abort();
    });
  }

  /**
   * A checkpoint with this run's steps and its inputs' present names, in which new sources are
   * divided into splits. A new job stores it as checkpoint 0, before it writes a thing.
   */
  async #withAllSources(
    attempt: Attempt,
    stored: Checkpoint | undefined,
  ): Promise<Checkpoint | undefined> {
    const { plan, store, clock, notify } = this.#options;
    const known = plan.sources.map(({ name }) =>
      stored?.manifest.sources.find((each) => each.name === name)
    );
    const unknown = this.#inputs.map((inputs, index) => known[index] ? undefined : inputs);
    if (unknown.some(Boolean)) notify({ type: "surveying" });
    const findings = unknown.some(Boolean) ? await attempt.survey(unknown) : [];
    if (!findings) return undefined;
    const splits = new Map(stored?.positions.splits);
    const sources: Manifest["sources"] = [];
    for (const [index, { name, source, lateness, timeOf }] of plan.sources.entries()) {
      const inputs = this.#inputs[index]!;
      const found = known[index]
        ? []
        : await source.splits(inputs, findings[index]!, this.#context);
      if (!known[index]) {
        splits.set(
          name,
          found.map((split, id) => unread(timeOf ? split : withoutTimes(split), id, lateness)),
        );
      }
      const first = known[index]?.inputs.length ?? inputs.length;
      if (first < inputs.length) {
        const added = await source.growth!.splits(inputs, first, this.#context);
        splits.set(name, withAdded(splits.get(name)!, added));
      }
      const size = found.reduce((sum, split) => sum + (split.size ?? 0), 0);
      sources.push({ name, size, counts: noCounts(), ...known[index], inputs });
    }
    if (stored) {
      const manifest = { ...stored.manifest, ...this.#identity, sources };
      return { manifest, positions: { ...stored.positions, splits } };
    }
    const takenAt = new Date(clock.now()).toISOString();
    return await store.save(
      { ...this.#identity, checkpoint: 0, takenAt, finished: false, sources, state: [] },
      { splits, sinks: new Map() },
      attempt.id,
    );
  }

  async #conclude(
    outcome: RunResult["outcome"],
    last: Checkpoint,
    first?: Checkpoint,
  ): Promise<RunResult> {
    const { plan, sinkContext } = this.#options;
    for (const { name, sink } of plan.sinks) {
      if (outcome !== "stopped") await sink.finish?.(sinkContext(name));
      sink.conclude?.(last.positions.sinks.get(name) ?? []);
    }
    return {
      outcome,
      checkpoint: last.manifest.checkpoint,
      sources: last.manifest.sources.map(({ name, counts }) => ({ name, ...counts })),
      read: readBy(last) - (first ? readBy(first) : 0),
      summary: this.#options.summary?.() ?? [],
    };
  }
}

/** The result of a run that was stopped in its first pass. */
function stoppedEarly(stored: Checkpoint | undefined): RunResult {
  return {
    outcome: "stopped",
    checkpoint: stored?.manifest.checkpoint ?? 0,
    sources: [],
    read: 0,
    summary: [],
  };
}
