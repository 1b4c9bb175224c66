import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { crc32 } from "node:zlib";
import { manifestOf, refuses, ROOT, succeeds, weir } from "../support/command.ts";
import { rowsIn, scratch } from "../support/scratch.ts";

const HALF_REPLACED = /Cannot go on from .* run: it was being replaced.*Pass --fresh/;

Deno.test("a run that version 0.1 had begun to replace is not resumed", async () => {
  using folder = scratch();
  cpSync(`${ROOT}tests/fixtures/0.1/states`, folder.path, { recursive: true });
  const manifest = {
    ...manifestOf(folder.path, "states"),
    options: { "the run": "being replaced" },
  };
  folder.file(
    "checkpoints/states/manifest.json",
    JSON.stringify({ format: 1, crc32: crc32(JSON.stringify(manifest)), manifest }),
  );
  await refuses(
    ["run", `${ROOT}tests/release/every_state.ts`, "--out", folder.path],
    HALF_REPLACED,
  );
});

Deno.test("a run whose replacement was cut off is replaced again, and never resumed", async () => {
  using folder = scratch();
  folder.file(
    "job.ts",
    `import { defineJob } from "@weir/flow";
    import { toJsonLines } from "@weir/flow/files";
    import { fromArray } from "@weir/flow/streams";
    export default defineJob({
      name: "numbers",
      repeatable: !Deno.env.has("ONCE"),
      build(flow) {
        const sink = toJsonLines(flow.out + "/rows");
        flow.read("numbers", fromArray([{ n: 1 }])).write("rows", {
          ...sink,
          async discard(context) {
            await sink.discard(context);
            if (Deno.env.has("CUT_OFF")) Deno.exit(3);
          },
        });
      },
    });`,
  );
  const command = ["run", "job.ts", "--workers", "1"], cwd = folder.path;
  await succeeds(command, { cwd });
  assert.equal((await weir(command, { cwd, env: { CUT_OFF: "1" } })).code, 3);
  assert.deepEqual(rowsIn(`${cwd}/out/rows`), []);
  await refuses(command, HALF_REPLACED, { cwd, env: { ONCE: "1" } });
  await succeeds(command, { cwd });
  assert.deepEqual(rowsIn(`${cwd}/out/rows`), [{ n: 1 }]);
  assert.equal(manifestOf(`${cwd}/out`, "numbers").replacing, undefined);
});
