import assert from "node:assert/strict";
import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { scratch } from "../../tests/support/scratch.ts";
import { localDisk } from "./disk.ts";

Deno.test("a lock that was released is free, also while another thread starts programs", async () => {
  using folder = scratch();
  const starter = new Worker(
    `const env = { PATH: Deno.env.get("PATH") };
    for (let n = 0; n < 20; n++) new Deno.Command("true", { env, cwd: "." }).outputSync();`,
    { eval: true },
  );
  let isOver = false;
  const ended = once(starter, "exit").finally(() => isOver = true);
  while (!isOver) {
    for (let n = 0; n < 100; n++) {
      using lock = localDisk.lock(`${folder.path}/lock`);
      assert.ok(lock);
    }
    await new Promise((resolve) => setTimeout(resolve));
  }
  assert.deepEqual(await ended, [0]);
});
