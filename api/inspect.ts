import { tmpdir } from "node:os";
import { type KeyState, KeyStateReader } from "../operators/key_states.ts";
import type { Manifest } from "../runtime/checkpoint/manifest.ts";
import { CheckpointStore } from "../runtime/checkpoint/store.ts";
import { readState } from "../runtime/checkpoint/worker_state.ts";
import type { SourceTotals } from "../runtime/coordinator/events.ts";
import { WeirError } from "../runtime/failures/errors.ts";
import type { AnyKey, Key } from "../runtime/records/keys.ts";
import { StateBudget } from "../runtime/state/budget.ts";
import { StateDisk } from "../runtime/state/disk/state_disk.ts";
import { Heartbeat } from "../runtime/worker/heartbeat.ts";
import { DEFAULT_TUNING } from "../runtime/worker/tuning.ts";
import { savepointAt } from "./savepoints.ts";
import { type RunLocation, storageAt } from "./storage.ts";

/** Which checkpoint to inspect. By default, the latest of the run in `out`. */
export interface InspectOptions<K extends AnyKey = Key> extends RunLocation {
  /** A savepoint's name or folder. */
  savepoint?: string;
  /** The keys whose state to show. */
  keys?: readonly K[];
}

/** A step that a checkpoint holds something for. */
export interface InspectedStep<K extends AnyKey = Key> {
  /** The name that it has in the job. */
  name: string;
  /** What kind of step it is, as compared when a run resumes. */
  signature: string;
  /** That of a process step's state. */
  version?: number;
  /** The size of its state. */
  bytes: number;
  /** How many keys have state. */
  keys: number;
  /** The state of the keys that were asked for. */
  states: KeyState<K>[];
}

/** A source, and where its unfinished splits stand. */
export interface InspectedSource extends SourceTotals {
  /** Each with what was recognized in it, if the source says. */
  inputs: { name: string; description?: string }[];
  /** Those that are not yet read to their end. */
  splits: { input: string; position: unknown; watermark: number }[];
}

/** What a checkpoint holds. */
export interface Inspection<K extends AnyKey = Key> {
  /** Where it is stored. */
  path: string;
  /** The job's name. */
  job: string;
  /** Its number. */
  checkpoint: number;
  /** When it was taken. */
  takenAt: Date;
  /** Whether all input was read and all output committed. */
  finished: boolean;
  /** The number of workers that took it. */
  workers: number;
  /** The options that shape results, each as JSON, by flag. */
  options: Record<string, string>;
  /** Those that hold state. */
  steps: InspectedStep<K>[];
  /** Where each source stands. */
  sources: InspectedSource[];
}

/** State beyond this much goes to the folder for temporary files while it is looked at. */
const STATE_BYTES = 256 << 20;

/** Reads a checkpoint or a savepoint, without the job's module. The job may be running. */
export async function inspect<K extends AnyKey = Key>(
  { savepoint, keys = [], ...where }: InspectOptions<K> = {},
): Promise<Inspection<K>> {
  const store = savepoint === undefined
    ? new CheckpointStore(await storageAt(where))
    : await savepointAt(savepoint, () => storageAt(where));
  while (true) {
    const before = await store.manifest();
    if (!before) throw new WeirError(`There is no checkpoint at ${store.location}. Check the path`);
    try {
      return await inspectLatest(store, keys);
    } catch (error) {
      // A running job deletes a checkpoint's files when it has taken the next.
      if ((await store.manifest())?.checkpoint === before.checkpoint) throw error;
    }
  }
}

async function inspectLatest<K extends AnyKey>(
  store: CheckpointStore,
  keys: readonly K[],
): Promise<Inspection<K>> {
  const { manifest, positions } = (await store.latest())!;
  const steps = manifest.steps.map(({ type: _, ...step }): InspectedStep<K> => ({
    ...step,
    bytes: 0,
    keys: 0,
    states: [],
  }));
  for (const file of manifest.state) {
    const disk = new StateDisk(tmpdir), budget = new StateBudget(STATE_BYTES);
    const context = {
      disk,
      budget,
      heartbeat: new Heartbeat(),
      partBytes: DEFAULT_TUNING.partBytes,
    };
    try {
      const readers = new Map(
        steps.map(({ name }) => [name, new KeyStateReader(name, file.keyGroups, context)]),
      );
      const sizes = await readState(store, file, (name) => readers.get(name));
      for (const step of steps) {
        const reader = readers.get(step.name)!;
        step.bytes += sizes.get(step.name) ?? 0;
        step.keys += reader.finish();
        step.states.push(...keys.flatMap((key) => reader.stateOf(key) ?? []));
      }
    } finally {
      disk.close();
    }
  }
  for (const step of steps) step.bytes += loggedBytes(manifest, step.name);
  const { job, checkpoint, takenAt, finished, options, state } = manifest;
  const sources = manifest.sources.map(({ name, inputs, counts }) => ({
    name,
    ...counts,
    inputs: inputs.map(({ name, description }) => ({ name, description })),
    splits: positions.splits.get(name)!.toSorted((a, b) => a.id - b.id)
      .map(({ input, position, watermark }) => ({
        input: inputs[input]!.name,
        position,
        watermark,
      })),
  }));
  const path = store.location, workers = state.length;
  return {
    path,
    job,
    checkpoint,
    takenAt: new Date(takenAt),
    finished,
    workers,
    options,
    steps,
    sources,
  };
}

/** A file that several workers name counts once. */
function loggedBytes({ state }: Manifest, step: string): number {
  const logs = state.flatMap(({ logs }) => logs.filter((log) => log.step === step));
  const sizes = new Map(logs.flatMap(({ files }) => files.map(({ name, bytes }) => [name, bytes])));
  return sizes.values().reduce((a, b) => a + b, 0);
}
