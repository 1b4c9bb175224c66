/**
 * Decides where a run starts: at the beginning, at its last checkpoint, or at a savepoint.
 *
 * @module
 */
import {
  type Checkpoint,
  type Identity,
  type Manifest,
  stateFilesOf,
} from "../checkpoint/manifest.ts";
import type { CheckpointStore } from "../checkpoint/store.ts";
import { WeirError } from "../failures/errors.ts";
import type { Graph } from "../graph/graph.ts";
import type { Plan } from "../graph/plan.ts";
import type { Input } from "../contracts/source.ts";
import type { AttemptOptions } from "./attempt.ts";
import { type Change, inputChange, optionChange, stepChange } from "./compatibility.ts";
import type { Gains } from "./gains.ts";

/** What the user and the job allow a run to start from. */
export interface StartOptions {
  /** Whether to discard earlier output and checkpoints. */
  fresh: boolean;
  /** Whether a run that can't go on from the last one starts over by itself. */
  repeatable?: boolean;
  savepoint?: CheckpointStore;
  /** The removed steps whose state may go. */
  dropState: readonly string[];
}

/** The run that is about to start. */
export interface Run extends Pick<AttemptOptions, "store" | "sinkContext" | "notify"> {
  graph: Graph;
  plan: Plan;
  /** The options that shape results, each as text, by flag. */
  options: Identity["options"];
  /** The flags among those whose values the job has worked out by itself. */
  inferred: readonly string[];
  code: Identity["code"];
  /** By source. */
  inputs: Input[][];
  /** What the inputs have gained since a run, if that can be brought up to date. */
  gainsSince(manifest: Manifest): Promise<Gains | Change | undefined>;
}

/** The checkpoint to go on from, or none after making sure that a new job may start. */
export async function startingPoint(
  start: StartOptions,
  run: Run,
): Promise<Checkpoint | undefined> {
  const saved = start.savepoint && await checkedSavepoint(start.savepoint, run, start.dropState);
  const stored = start.fresh ? undefined : await run.store.resumable();
  const savepoint = saved && idOf(saved.manifest);
  if (stored && savepoint === idOf(stored.manifest)) {
    const manifest = { ...stored.manifest, savepoint, replacing: undefined };
    if (!manifest.finished) await run.store.publish(manifest);
    return { ...stored, manifest };
  }
  if (stored) {
    const { manifest } = stored;
    if (isBeingReplaced(manifest) && manifest.updating && !savepoint) {
      await discardRun(run, manifest);
      return await startingPoint(start, run);
    }
    const change = savepoint && savepoint !== manifest.savepoint
      ? { what: "it is not at the savepoint, so rows would be written twice" }
      : isBeingReplaced(manifest)
      ? { what: "it was being replaced, so some of its output may be gone" }
      : await obstacleToResuming(manifest, run, start.dropState);
    if (!change && !(start.repeatable && manifest.finished)) return stored;
    if (change && !manifest.demo && !start.repeatable) {
      const otherwise = "--fresh to discard its output, or choose another --out";
      throw new WeirError(
        `Cannot go on from ${
          manifest.finished ? "a finished" : "an unfinished"
        } run: ${change.what}. ` +
          (change.remedy ? `${change.remedy}, or pass ${otherwise}` : `Pass ${otherwise}`),
      );
    }
  }
  await makeRoom(start, run, stored?.manifest);
  return saved && await adopt(start.savepoint!, saved, run);
}

function idOf({ checkpoint, takenAt }: Manifest): string {
  return `${checkpoint} at ${takenAt}`;
}

function isBeingReplaced({ replacing, options }: Manifest): boolean {
  // Format 1 said so in place of the options.
  return replacing ?? options["the run"] === "being replaced";
}

async function obstacleToResuming(
  manifest: Manifest,
  run: Run,
  dropState: readonly string[],
): Promise<Change | undefined> {
  // What was inferred follows from the input, so it matters only when that has gained something.
  const kept = Object.entries(manifest.options).filter(([flag]) => run.inferred.includes(flag));
  const given = Object.entries(run.options).filter(([flag]) => !run.inferred.includes(flag));
  const change = optionChange(manifest, Object.fromEntries([...given, ...kept]));
  if (change) return change;
  const steps = optionChange(manifest, run.options)
    ? undefined
    : stepChange(manifest, run.plan, dropState);
  const gains = steps ? undefined : await run.gainsSince(manifest);
  if (gains) return "what" in gains ? gains : undefined;
  return steps ?? inputsChange(manifest, run);
}

function inputsChange(manifest: Manifest, { plan, inputs }: Run): Change | undefined {
  return plan.sources.values().map((node, i) => inputChange(manifest, node, inputs[i]!)).find(
    Boolean,
  );
}

/** Starting from a savepoint is meant for changes, so options may differ. */
async function checkedSavepoint(
  store: CheckpointStore,
  run: Run,
  dropState: readonly string[],
): Promise<Checkpoint> {
  const saved = await store.latest();
  if (!saved) {
    throw new WeirError(`There is no savepoint at ${store.location}. See weir savepoint list`);
  }
  const change = stepChange(saved.manifest, run.plan, dropState) ??
    inputsChange(saved.manifest, run);
  if (!change) return saved;
  throw new WeirError(
    `Cannot start from ${store.location}: ${change.what}. ${
      change.remedy ?? "Leave out --from-savepoint"
    }`,
  );
}

/** Discards what the run may discard, and checks that nothing else is in its way. */
async function makeRoom(
  { fresh, repeatable }: StartOptions,
  run: Run,
  replaced: Manifest | undefined,
): Promise<void> {
  const { store, plan, notify, sinkContext } = run;
  if (replaced) {
    if (!repeatable) notify({ type: "replacing" });
    await discardRun(run, replaced);
  } else if (fresh) {
    await store.discard();
    await discardOutput(run);
  }
  for (const { name, sink } of plan.sinks) await sink.checkUnused?.(sinkContext(name));
}

/** A run's manifest is what allows its output to go, so it goes last. */
export async function discardRun(run: Run, manifest: Manifest): Promise<void> {
  await run.store.publish({ ...manifest, options: {}, replacing: true });
  await discardOutput(run);
  await run.store.discard();
}

async function discardOutput({ graph, sinkContext }: Run): Promise<void> {
  for (const node of graph.nodes) {
    if (node.kind === "sink") await node.sink.discard?.(sinkContext(node.name));
    if (node.kind === "source") await node.source.intake?.discard(sinkContext(node.name));
  }
}

/** Makes a savepoint this run's checkpoint 0. The output before it stays where it was written. */
async function adopt(
  savepoint: CheckpointStore,
  { manifest, positions }: Checkpoint,
  { store, plan, options }: Run,
): Promise<Checkpoint> {
  await savepoint.copyTo(store, stateFilesOf(manifest));
  const summaries = plan.sinks.filter(({ sink }) => sink.conclude);
  const sinks = new Map(summaries.map(({ name }) => [name, positions.sinks.get(name) ?? []]));
  const adopted = { ...manifest, checkpoint: 0, options, savepoint: idOf(manifest) };
  for (const key of ["published", "replacing", "hold", "base", "updating", "rollBackTo"] as const) {
    delete adopted[key];
  }
  return await store.save(adopted, { splits: positions.splits, sinks }, "savepoint");
}
