import assert from "node:assert/strict";
import { TABLES } from "../release/spilled_steps.ts";
import { ROOT, succeeds } from "./command.ts";
import { rowsIn, scratch } from "./scratch.ts";

export const spilledJob = (keys: number) => [
  ...["run", `${ROOT}tests/release/spilled_steps.ts`, "--keys", `${keys}`],
];

/** Compares the output in a folder with that of a straight run whose state fits in memory. */
export async function assertAsInMemory(out: string, keys: number) {
  using straight = scratch();
  await succeeds([...spilledJob(keys), "--out", straight.path]);
  for (const table of TABLES) {
    const [rows, expected] = [out, straight.path].map((folder) =>
      rowsIn(`${folder}/${table}`).map((row) => JSON.stringify(row)).sort()
    );
    assert.ok(expected.length >= keys, table);
    assert.deepEqual(rows, expected, table);
  }
}
