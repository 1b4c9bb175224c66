import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { ROOT, succeeds } from "../support/command.ts";
import { scratch } from "../support/scratch.ts";
import { assertSameOutput, outputOf } from "../support/tables.ts";
import { promised, surface } from "./surface.ts";

Deno.test("no export, flag, route or metric has gone, and each new one is listed", async () => {
  const now = await surface();
  assert.deepEqual([...promised().difference(now)], [], "Programs may rely on these");
  assert.deepEqual(
    [...now.difference(promised())],
    [],
    "Run tests/release/surface.ts to list these",
  );
});

Deno.test("a run that version 0.1 left unfinished resumes to the right result", async () => {
  using folder = scratch();
  cpSync(`${ROOT}tests/fixtures/0.1`, folder.path, { recursive: true });
  const job = [
    "run",
    "sentiment",
    "--tweets",
    "tweets.jsonl.gz",
    "--prices",
    "prices.csv",
    "--bar",
    "15m",
  ];
  const run = (out: string) =>
    succeeds([...job, "--out", out, "--workers", "3"], { cwd: folder.path });
  const { stderr, stdout } = await run("killed");
  assert.match(stderr, /Resuming from checkpoint 20, after 407 records/);
  assert.match(stdout, /tweets: 935 read, 1 rejected, 0 late[^]*prices: 144 read/);
  await run("straight");
  const output = await outputOf(`${folder.path}/killed`);
  assertSameOutput(output, await outputOf(`${folder.path}/straight`));
  // The batch job reads the same lake, and a savepoint has the format of a checkpoint.
  await succeeds(["run", "batch", "--out", "killed"], { cwd: folder.path });
  const saved = await succeeds([
    ...job,
    "--out",
    "saved",
    "--from-savepoint",
    "killed/checkpoints/sentiment/savepoints/early",
  ], { cwd: folder.path });
  assert.match(saved.stdout, /tweets: 935 read, 1 rejected, 0 late[^]*prices: 144 read/);
});
