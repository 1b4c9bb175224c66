import assert from "node:assert/strict";
import { MemoryDisk } from "../../api/testing/memory_disk.ts";
import { Random } from "../support/random.ts";
import { FolderStorage } from "./storage.ts";
import { CheckpointStore } from "./store.ts";

const storeOn = (disk: MemoryDisk) => new CheckpointStore(new FolderStorage("/job", disk));

function save(disk: MemoryDisk, checkpoint: number) {
  const identity = { job: "job", options: {}, steps: [], demo: false };
  const manifest = {
    ...identity,
    checkpoint,
    takenAt: "",
    finished: false,
    sources: [],
    state: [],
  };
  return storeOn(disk).save(manifest, { splits: new Map(), sinks: new Map() }, "test");
}

async function assertAfterPowerCuts(disk: MemoryDisk, checkpoint: number | undefined) {
  for (let seed = 0; seed < 20; seed++) {
    assert.equal(
      (await storeOn(disk.afterPowerCut(new Random(seed))).latest())?.manifest.checkpoint,
      checkpoint,
    );
  }
}

Deno.test("a checkpoint that a run resumes from, or discards, stays so through a power cut", async () => {
  const disk = new MemoryDisk();
  await storeOn(disk).acquire();
  await save(disk, 1);
  let last = "", killed!: MemoryDisk;
  disk.before = (action, path) => {
    if (last === "rename /job/manifest.json") killed = disk.afterKill();
    last = `${action} ${path}`;
  };
  await save(disk, 2);
  assert.equal((await storeOn(killed).resumable())!.manifest.checkpoint, 2);
  await assertAfterPowerCuts(killed, 2);
  await storeOn(killed).discard();
  await assertAfterPowerCuts(killed, undefined);
});

Deno.test("a checkpoint of a later format is refused", async () => {
  const disk = new MemoryDisk();
  await storeOn(disk).acquire();
  disk.write("/job/manifest.json", 0, [new TextEncoder().encode('{"format": 4}')]);
  await assert.rejects(storeOn(disk).latest(), /has format 4.*Upgrade Weir/);
});
