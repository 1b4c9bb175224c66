/**
 * One step's state on a few workers, with its checkpoints, and without a job around it.
 *
 * @module
 */
import { FakeClock, settled } from "../../api/testing/fake_clock.ts";
import { MemoryDisk } from "../../api/testing/memory_disk.ts";
import { type StateFile, stateFilesOf } from "../../runtime/checkpoint/manifest.ts";
import { StateWriter } from "../../runtime/checkpoint/state_writer.ts";
import { FolderStorage } from "../../runtime/checkpoint/storage.ts";
import { CheckpointStore } from "../../runtime/checkpoint/store.ts";
import { freeze, readState } from "../../runtime/checkpoint/worker_state.ts";
import { type Key, keyGroupsOf, overlapOf, ownerOf } from "../../runtime/records/keys.ts";
import { StateBudget } from "../../runtime/state/budget.ts";
import { StateDisk } from "../../runtime/state/disk/state_disk.ts";
import { StepState } from "../../runtime/state/step_state.ts";
import { Heartbeat } from "../../runtime/worker/heartbeat.ts";

export interface Limits {
  workers?: number;
  budget?: number;
  partBytes?: number;
  looseLimit?: number;
}

/** `declare` asks for a worker's stores, as an operator does. */
export function stepState<T>(declare: (state: StepState, owns: (key: Key) => boolean) => T) {
  const files = new MemoryDisk(), store = new CheckpointStore(new FolderStorage("/", files));
  const clock = new FakeClock(queueMicrotask), { signal } = new AbortController();
  const syncs: (() => void)[] = [];
  files.later = (work) => void syncs.push(work);
  let checkpoint = 0, starts = 0, saved: StateFile[] = [];

  /** Starts workers from the last checkpoint. `watch` is called after each piece of restoring. */
  return async function start(limits: Limits = {}, watch?: (stores: T) => void) {
    const { workers = 1, budget: limit = Infinity, partBytes = 1000, looseLimit = 1000 } = limits;
    const attempt = starts++, all = [];
    for (let worker = 0; worker < workers; worker++) {
      const keyGroups = keyGroupsOf(worker, workers), budget = new StateBudget(limit);
      const context = { disk: new StateDisk(), budget, heartbeat: new Heartbeat(), partBytes };
      const state = new StepState({ step: "step", context, keyGroups, looseLimit, warn() {} });
      const stores = declare(state, (key) => ownerOf(key, workers) === worker);
      for (const file of saved.filter((file) => overlapOf(file.keyGroups, keyGroups))) {
        const within = (work) => (work(), watch?.(stores));
        const reader = { header() {}, revive() {}, within, stores: state.reader(file.keyGroups) };
        await readState(store, file, () => reader);
      }
      state.restored();
      const options = {
        store,
        writer: `${attempt}-${worker}`,
        keyGroups,
        partBytes,
        clock,
        signal,
      };
      all.push({ state, stores, context, writer: new StateWriter(options) });
    }
    return {
      all: all.map(({ stores }) => stores as T),
      of: (key: Key) => all[ownerOf(key, workers)].stores as T,
      enforce: () => all.forEach(({ context }) => context.budget.enforce()),
      usage: () => all.map(({ state }) => state.usage(true)),
      [Symbol.dispose]: () => all.forEach(({ context }) => context.disk.close()),

      /** `meanwhile` is called after the barrier, and again whenever the writing waits. */
      async checkpoint(meanwhile = () => {}) {
        const header = { step: "step", snapshot: undefined, inFlight: 0 };
        const frozen = all.map(({ state }) => freeze(header, state.freeze()));
        const before = new Set(stateFilesOf({ state: saved }).map(({ name }) => name));
        meanwhile();
        checkpoint++;
        let done = false;
        const writing = Promise.all(
          all.map(({ writer }, i) => writer.write(checkpoint, [frozen[i]])),
        )
          .finally(() => done = true);
        writing.catch(() => {});
        while (await settled(), !done) {
          meanwhile();
          syncs.splice(0).forEach((sync) => sync());
        }
        saved = (await writing).map(({ file }) => file);
        const needed = stateFilesOf({ state: saved });
        const bytes = (some: typeof needed) => some.reduce((sum, file) => sum + file.bytes, 0);
        const written = bytes(needed.filter(({ name }) => !before.has(name)));
        return { written, needed: bytes(needed), files: needed.length };
      },
    };
  };
}
