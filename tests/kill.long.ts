import assert from "node:assert/strict";
import { Random } from "../runtime/support/random.ts";
import { manifestOf, succeeds, weir } from "./support/command.ts";
import { killedAt, TRAPPED } from "./support/killing.ts";
import { inputFlags, marketLines } from "./support/market.ts";
import { filesUnder, scratch } from "./support/scratch.ts";
import { assertSameOutput, outputOf, query } from "./support/tables.ts";

const TWEETS = 150_000;

// A recovery has files to publish only if the run before it died with some staged.
const MOMENTS = [
  "after manifest",
  "before recovery",
  "after recovery",
  "before state",
  "after state",
  "after positions",
  "before manifest",
  "in an upsert",
  "between checkpoints",
  "before commit",
  "after recovery",
  "after commit",
  "after manifest",
];

Deno.test("26 kills, with changing workers, end in the rows of a straight run", async () => {
  using folder = scratch();
  const inputs = inputFlags(folder, marketLines(TWEETS, 12));
  const straight = `${folder.path}/straight`, out = `${folder.path}/killed`;
  await succeeds(["run", "sentiment", ...inputs, "--out", straight, "--workers", "1"]);

  const random = new Random(Number(Deno.env.get("SEED") ?? 1));
  const moments = [...MOMENTS, ...MOMENTS];
  const reads: number[] = [];
  let workers = 1;
  for (const [index, moment] of moments.entries()) {
    const before = manifestOf(out);
    const read = before?.sources[0].counts.read ?? 0;
    reads.push(read);
    workers = random.pick([1, 2, 3, 4].filter((count) => count !== workers));
    const publishing = /recovery|commit/.test(moment);
    const hurried = moment === "after manifest" && index > 0;
    const count = publishing || hurried ? 1 : 3 + Math.floor(3 * random.uniform());
    // The input has to last, so a run that goes at full speed gets only a fifth of what is left.
    const ration = hurried ? (TWEETS - read) / 5 / workers : undefined;
    const rate = hurried ? [] : ["--rate", String((TWEETS - read) / 50)];
    const trap = { moment, count, ration, stopFirst: moment.endsWith("commit") };
    const flags = ["--out", out, "--workers", String(workers), "--checkpoint-interval", "20ms"];
    const { signal, stderr } = await weir(
      ["run", TRAPPED, ...inputs, ...flags, ...rate],
      { env: { TRAP: JSON.stringify(trap) } },
    );
    assert.equal(signal, "SIGKILL", `${moment}: ${stderr}`);
    assert.doesNotMatch(stderr, /Restarting/);
    assert.match(stderr, new RegExp(`trapped ${moment}`));
    if (index > 0) {
      assert.match(stderr, new RegExp(`Resuming from checkpoint ${before.checkpoint},`));
    }
    // Whatever a reader can see is whole.
    if (filesUnder(`${out}/lake`).some((name) => name.endsWith(".parquet"))) {
      await query(`SELECT count(*) FROM parquet_metadata('${out}/lake/**/*.parquet')`);
    }
  }
  assert.deepEqual(reads, reads.toSorted((a, b) => a - b), "no run started over");
  assert.ok(new Set(reads).size > 10, `runs made progress: ${reads}`);

  const { stdout, stderr } = await succeeds(["run", "sentiment", ...inputs, "--out", out]);
  assert.match(stderr, /Resuming from checkpoint/);
  assert.match(stdout, /tweets: 150,000 read, 300 rejected, 0 late/);
  assert.ok(Number(/Finished: ([\d,]+)/.exec(stdout)![1]!.replace(",", "")) < TWEETS);
  const expected = await outputOf(straight);
  for (const [table, rows] of Object.entries(expected)) assert.ok(rows.length > 0, table);
  assertSameOutput(await outputOf(out), expected);
  assert.deepEqual(filesUnder(`${out}/lake`).filter((name) => !name.endsWith(".parquet")), []);
});

Deno.test("a trap springs before the input ends, however rare the checkpoints are", async () => {
  using folder = scratch();
  const job = ["sentiment", ...inputFlags(folder, marketLines(2000, 3)), "--out", folder.path];
  // By the clock, the input lasts for two of them.
  await killedAt("after manifest", 4, [...job, "--rate", "1000", "--checkpoint-interval", "1s"]);
  const { read } = manifestOf(folder.path).sources[0].counts;
  assert.ok(read > 0 && read <= 4 * 300, `${read}`);
});
