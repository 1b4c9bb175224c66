import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { ROOT, start } from "./support/command.ts";
import { scratch } from "./support/scratch.ts";

/** `from` is the first seed to try, for a bug that only a later scenario shows. */
const BUGS: [
  name: string,
  file: string,
  right: string,
  wrong: string,
  from?: number,
  on?: "cluster",
][] = [
  ["unaligned barriers", "runtime/exchange/inlet.ts", "this.barrier ? this.#afterBarrier :", ""],
  ["a barrier that loses what it overtakes", "runtime/worker/task.ts", "own.length > 0", "false"],
  [
    "newer records that pass a restored backlog",
    "runtime/worker/task.ts",
    "this.#options.index <",
    "Infinity <",
    140,
  ],
  [
    "windows that close again after a rescale",
    "operators/windows/closed.ts",
    "this.#byGroup !== undefined &&",
    "false &&",
    140,
  ],
  [
    "a paused flatMap that starts again",
    "operators/flat_map_loop.ts",
    "if (made++ >= skip)",
    "made++;",
    920,
  ],
  [
    "a change after a barrier that gets into its checkpoint",
    "runtime/state/changes.ts",
    "this.snapshot?.preserve(slot);",
    "",
  ],
  [
    "a timer that stays on the disk",
    "runtime/state/disk/cold_store.ts",
    "this.timers.add(time, key);",
    "{}",
    20,
  ],
  ["a union that ties its inputs' records", "operators/union.ts", "=== makers.length", ">= 0", 120],
  [
    "a rename before its sync",
    "runtime/checkpoint/storage.ts",
    "await this.#disk.sync(draft);",
    "",
  ],
  [
    "no sync after a rename",
    "runtime/checkpoint/storage.ts",
    "await this.settle();",
    "",
  ],
  [
    "no commit on recovery",
    "connectors/common/staged/folder_dataset.ts",
    "await this.publish(unpublished, copies);",
    "",
  ],
  [
    "a stale leader's manifest",
    "runtime/checkpoint/storage.ts",
    "name.startsWith(`${MANIFEST}.`)",
    "false",
    0,
    "cluster",
  ],
  [
    "publishing a file that a stale process has open",
    "connectors/common/staged/folder_dataset.ts",
    "await this.publish(unpublished, copies);",
    "for (const file of copies.keys()) this.seal(file); await this.#sync(unpublished.map((file) => this.#stagedPath(file))); await this.publish(unpublished);",
    0,
    "cluster",
  ],
];

for (const [name, file, right, wrong, from = 0, ...on] of BUGS) {
  Deno.test(`the simulator catches ${name}`, async () => {
    using copy = scratch();
    const parts =
      "api connectors operators runtime tests/simulation tests/support mod.ts testing.ts deno.json deno.lock";
    for (const part of parts.split(" ")) {
      cpSync(ROOT + part, `${copy.path}/${part}`, { recursive: true });
    }
    const code = Deno.readTextFileSync(ROOT + file);
    assert.ok(code.includes(right), `${file} no longer has the line to break`);
    copy.file(file, code.replace(right, wrong));
    const { stderr } = await start(
      Deno.execPath(),
      ["task", "-q", "simulate", "4000", `${from}`, ...on],
      {
        cwd: copy.path,
      },
    ).ended;
    assert.match(
      stderr,
      /^Seed \d+ fails: .*(too many|lacks|damaged|Cannot resume|earlier run|half of)/,
    );
  });
}
