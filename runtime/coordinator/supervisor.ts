import {
  type Checkpoint,
  type Identity,
  type Manifest,
  noCounts,
  type SplitState,
} from "../checkpoint/manifest.ts";
import { sleep } from "../clock.ts";
import { WeirError } from "../errors.ts";
import { type Graph, signatureOf } from "../graph.ts";
import { MAX_INPUTS } from "../origin.ts";
import { planOf } from "../plan.ts";
import type { Input } from "../source.ts";
import { Attempt, type AttemptOptions } from "./attempt.ts";
import { inputChange, jobChange } from "./compatibility.ts";
import type { RunResult } from "./events.ts";
import { unread } from "./split_board.ts";

export interface SupervisorOptions extends Omit<AttemptOptions, "plan"> {
  graph: Graph;
  /** The options that shape results, each as text, by flag. */
  options: Record<string, string>;
  /** Whether to discard earlier output and checkpoints. */
  fresh: boolean;
  /** How many failures in a row are followed by a restart. */
  restarts: number;
}

const FIRST_BACKOFF_MILLISECONDS = 200;
const LONGEST_BACKOFF_MILLISECONDS = 30_000;
/** A failure after this long is a new one, and doesn't count toward the limit with older ones. */
const HEALTHY_MILLISECONDS = 60_000;

/** Runs a job to its end: decides where it starts, and starts it again when it fails. */
export class Supervisor {
  readonly #options: SupervisorOptions & AttemptOptions;
  readonly #identity: Identity;
  /** By source. */
  readonly #inputs: Input[][] = [];

  constructor(options: SupervisorOptions) {
    const plan = planOf(options.graph);
    this.#options = { ...options, plan };
    this.#identity = {
      job: options.job,
      options: options.options,
      disposable: options.graph.disposable,
      steps: plan.nodes.flatMap((node) => {
        const signature = signatureOf(node);
        return signature === undefined ? [] : [{ name: node.name, signature }];
      }),
    };
  }

  async run(): Promise<RunResult> {
    const { store } = this.#options;
    // Inputs are checked first, so that a mistyped path neither makes nor discards anything.
    await this.#listInputs(await store.manifest().catch(() => undefined));
    using _lock = await store.acquire();
    const from = await this.#startingPoint();
    if (from?.manifest.finished) return this.#conclude("unchanged", from, from);
    return await this.#runWithRestarts(from);
  }

  async #listInputs(stored: Manifest | undefined): Promise<void> {
    for (const { name, source } of this.#options.plan.sources) {
      const previous = stored?.sources.find((each) => each.name === name)?.inputs;
      this.#inputs.push(await source.inputs(previous ?? []));
    }
    if (this.#inputs.flat().length > MAX_INPUTS) {
      throw new WeirError(`A job can read at most ${MAX_INPUTS} inputs. Join some of them`);
    }
  }

  /** The checkpoint to go on from, or none after making sure that a new job may start. */
  async #startingPoint(): Promise<Checkpoint | undefined> {
    const { store, plan, graph, fresh, notify } = this.#options;
    const stored = fresh ? undefined : await store.latest();
    const change = stored && this.#changeSince(stored.manifest);
    if (stored && !change) return stored;
    if (stored && !stored.manifest.disposable) {
      const run = stored.manifest.finished ? "a finished" : "an unfinished";
      throw new WeirError(
        `Cannot go on from ${run} run: ${change}. Pass --fresh to discard its output, ` +
          "or choose another --out",
      );
    }
    if (stored) notify({ type: "replacing" });
    const discard = async (): Promise<void> => {
      for (const node of graph.nodes) {
        if (node.kind === "sink") await node.sink.discard?.(this.#options);
      }
    };
    if (stored) {
      // A demo's manifest is what allows its output to go, so it goes last. It must not be resumed.
      await store.publish({ ...stored.manifest, options: { "the demo": "being replaced" } });
      await discard();
      await store.discard();
    } else if (fresh) {
      await store.discard();
      await discard();
    }
    for (const { sink } of plan.sinks) await sink.checkUnused?.(this.#options);
    return undefined;
  }

  #changeSince(manifest: Manifest): string | undefined {
    return this.#options.plan.sources.reduce(
      (change, { name }, index) => change ?? inputChange(manifest, name, this.#inputs[index]!),
      jobChange(manifest, this.#identity),
    );
  }

  async #runWithRestarts(first: Checkpoint | undefined): Promise<RunResult> {
    const { store, clock, signal, notify, restarts: limit } = this.#options;
    let restart = 0;
    for (let from = first;; from = await store.latest()) {
      const began = clock.now();
      const attempt = new Attempt(this.#options);
      let failure: unknown;
      try {
        return await this.#runOnce(attempt, from, first);
      } catch (error) {
        failure = error;
      } finally {
        await attempt.close();
      }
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
    first: Checkpoint | undefined,
  ): Promise<RunResult> {
    const { store, workers, notify } = this.#options;
    const from = stored ? this.#updated(stored) : await this.#firstCheckpoint(attempt);
    if (!from) return { outcome: "stopped", checkpoint: 0, sources: [], read: 0 };
    const { checkpoint } = from.manifest;
    notify({ type: "started", resumed: checkpoint > 0, checkpoint, workers, read: readBy(from) });
    const { outcome, checkpoint: last } = await attempt.run(from);
    if (outcome === "finished") await store.publish({ ...last.manifest, finished: true });
    return this.#conclude(outcome, last, first);
  }

  /** A stored checkpoint with this run's steps, and its inputs' present names. */
  #updated({ manifest, positions }: Checkpoint): Checkpoint {
    const sources = this.#options.plan.sources.map(({ name }, index) => ({
      ...manifest.sources.find((source) => source.name === name)!,
      inputs: this.#inputs[index]!,
    }));
    return { manifest: { ...manifest, ...this.#identity, sources }, positions };
  }

  /** Divides the inputs and stores checkpoint 0, which records the run before it writes a thing. */
  async #firstCheckpoint(attempt: Attempt): Promise<Checkpoint | undefined> {
    const { plan, store, clock, notify } = this.#options;
    notify({ type: "surveying" });
    const findings = await attempt.survey(this.#inputs);
    if (!findings) return undefined;
    const splits = new Map<string, SplitState[]>();
    const sources: Manifest["sources"] = [];
    for (const [index, { name, source, lateness }] of plan.sources.entries()) {
      const inputs = this.#inputs[index]!;
      const found = await source.splits(inputs, findings[index]!);
      splits.set(name, found.map((split, id) => unread(split, id, lateness)));
      const size = found.reduce((sum, split) => sum + (split.size ?? 0), 0);
      sources.push({ name, inputs, size, counts: noCounts() });
    }
    const takenAt = new Date(clock.now()).toISOString();
    return await store.save(
      { ...this.#identity, checkpoint: 0, takenAt, finished: false, sources, state: [] },
      { splits, sinks: new Map() },
      attempt.id,
    );
  }

  #conclude(outcome: RunResult["outcome"], last: Checkpoint, first?: Checkpoint): RunResult {
    for (const { name, sink } of this.#options.plan.sinks) {
      sink.conclude?.(last.positions.sinks.get(name) ?? []);
    }
    return {
      outcome,
      checkpoint: last.manifest.checkpoint,
      sources: last.manifest.sources.map(({ name, counts }) => ({ name, ...counts })),
      read: readBy(last) - (first ? readBy(first) : 0),
    };
  }
}

function readBy({ manifest }: Checkpoint): number {
  return manifest.sources.reduce((sum, source) => sum + source.counts.read, 0);
}
