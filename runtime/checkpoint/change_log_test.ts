import assert from "node:assert/strict";
import { MemoryDisk } from "../../api/testing/memory_disk.ts";
import { Random } from "../support/random.ts";
import { ValueState } from "../state/value_state.ts";
import { ChangeLog } from "./change_log.ts";
import type { StateFile } from "./manifest.ts";
import { FolderStorage } from "./storage.ts";
import { CheckpointStore } from "./store.ts";
import { freeze, readState, StateWriter } from "./worker_state.ts";

/** Two tables of one step, and their checkpoints. */
function step(smallLimit: number) {
  const store = new CheckpointStore(new FolderStorage("/", new MemoryDisk()));
  const tables = new Map(["a", "b"].map((name) => [name, new ValueState<unknown>(() => true)]));
  const log = new ChangeLog(smallLimit), writer = new StateWriter(store, "w");
  let checkpoint = 0, file: StateFile | undefined;
  return {
    sweep: () => log.sweep(),
    set(table: string, key: number, state: unknown) {
      const keyed = tables.get(table)!, slot = keyed.slot(key);
      slot.state = state;
      keyed.release(slot);
    },
    /** Gives the bytes that it wrote, and those and the files that it needs. */
    async checkpoint() {
      const frozen = [freeze({ step: "step", snapshot: undefined, inFlight: 0 }, tables, log)];
      file = { ...await writer.write(++checkpoint, frozen), keyGroups: [0, 1] };
      const files = [file, ...file.logs.flatMap((each) => each.files)];
      const bytes = (some: typeof files) => some.reduce((sum, each) => sum + each.bytes, 0);
      const written = bytes(files.filter((each) => each.name.includes(`-${checkpoint}-w`)));
      return { written, needed: bytes(files), files: files.length };
    },
    async stored() {
      const found = new Map(["a", "b"].map((name) => [name, new Map()]));
      const readerOf = (name) => ({
        restore: ({ keys, columns }) =>
          keys.forEach((key, i) => {
            assert.ok(!found.get(name).has(key));
            found.get(name).set(key, columns[0][i]);
          }),
      });
      await readState(store, file!, () => ({ header() {}, store: readerOf, revive() {} }));
      return found;
    },
    live: () =>
      new Map([...tables].map(([name, keyed]) => [
        name,
        new Map([...keyed.entries()].map((slot) => [slot.key, slot.state])),
      ])),
  };
}

Deno.test("every checkpoint of a changing state reads back as that state", async () => {
  for (let seed = 0; seed < 12; seed++) {
    const random = new Random(seed), state = step(random.pick([1, 40]));
    const values = [1, 0.5, "text", { n: 1, s: "flat" }, { list: [1] }, undefined, undefined];
    for (let round = 0; round < 120; round++) {
      const table = round % 3 ? "a" : "b", keys = table === "a" ? 200 : 20;
      const changes = random.uniform() < 0.03 ? 400 : random.pick([0, 1, 3, 12]);
      for (let i = 0; i < changes; i++) {
        state.set(table, random.between(0, keys), random.pick(values));
        if (random.uniform() < 0.2) state.sweep();
      }
      if (random.uniform() < 0.05) {
        for (let key = 0; key <= 20; key++) state.set("b", key, undefined);
      }
      await state.checkpoint();
      assert.deepEqual(await state.stored(), state.live(), `seed ${seed}, round ${round}`);
    }
  }
});

Deno.test("with 1% of keys changed, each checkpoint is small and the log stays bounded", async () => {
  const random = new Random(1), state = step(1000), keys = 20_000;
  for (let key = 0; key < keys; key++) state.set("a", key, { total: key });
  const full = (await state.checkpoint()).written;
  for (let round = 0; round < 160; round++) {
    for (let i = 0; i < keys / 100; i++) state.set("a", random.between(0, keys - 1), { total: -i });
    const { written, needed, files } = await state.checkpoint();
    assert.ok(written < full / 20, `wrote ${written} of ${full}`);
    assert.ok(needed < 4 * full && files <= 104, `needs ${needed} in ${files} files`);
  }
  assert.deepEqual(await state.stored(), state.live());
  assert.ok((await state.checkpoint()).written < 100, "nothing has changed");
});

Deno.test("the parts of a state still refer to each other after a checkpoint", async () => {
  const state = step(1);
  for (let key = 0; key < 8; key++) {
    const child: { parent?: unknown } = {}, parent = { key, first: child, all: [child] };
    state.set("a", key, child.parent = parent);
  }
  await state.checkpoint();
  for (const parent of (await state.stored()).get("a")!.values()) {
    assert.equal(parent.first, parent.all[0]);
    assert.equal(parent.first.parent, parent);
  }
});
