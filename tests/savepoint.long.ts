import assert from "node:assert/strict";
import { inspect } from "@weir/flow";
import { manifestOf, refuses, ROOT, startWeir, succeeds, until } from "./support/command.ts";
import { filesUnder, scratch } from "./support/scratch.ts";

const RUN = ["run", `${ROOT}tests/jobs/evolving.ts`];
const COUNTS = Array.from({ length: 1000 }, (_, n) => [n, (n >> 1) + 1]);

function setUp() {
  const folder = scratch(), options = { cwd: folder.path };
  const readSoFar = () => manifestOf(`${folder.path}/out`, "evolving")?.sources[0].counts.read ?? 0;
  return Object.assign(folder, {
    readSoFar,
    succeeds: (args: string) =>
      succeeds(args.split(/ (?! ?2$)/).flatMap((word) => word === "RUN" ? RUN : word), options),
    refuses: (args: string, message: RegExp) =>
      refuses([...RUN, ...args.split(" ")], message, options),
    /** Starts the job slowly, and waits until it has some state. */
    async start() {
      const run = startWeir([...RUN, "--rate", "10", "--checkpoint-interval", "50ms"], options);
      await until(() => readSoFar() >= 4);
      return run;
    },
    rows: (table: string) =>
      filesUnder(`${folder.path}/${table}`).filter((name) => name.endsWith(".jsonl"))
        .flatMap((name) =>
          Deno.readTextFileSync(`${folder.path}/${table}/${name}`).trim().split("\n")
        )
        .map((line) => JSON.parse(line)).sort((a, b) => a[0] - b[0]),
  });
}

Deno.test("a savepoint of a running job starts a new run, which gives the rest of the rows", async () => {
  using job = setUp();
  const run = await job.start();
  await job.succeeds("savepoint take early");
  assert.ok(job.rows("out/counts").length > 0, "a savepoint publishes the output so far");
  await job.succeeds("savepoint take last --stop");
  assert.match((await run.ended).stdout, /^Stopped/);
  await job.succeeds("savepoint take copy");
  assert.match(
    (await job.succeeds("savepoint list")).stdout,
    /^Name .*\nearly .*\n(copy|last) .*\n(copy|last) .*\n$/,
  );
  await refuses(["savepoint", "take", "copy"], /Choose another name/, { cwd: job.path });
  await refuses(["savepoint", "take", "../x"], /name must be/, { cwd: job.path });

  const elsewhere =
    "RUN --out new --workers 3 --from-savepoint out/checkpoints/evolving/savepoints/last";
  const { stdout, stderr } = await job.succeeds(elsewhere);
  assert.match(stderr, /Resuming from the savepoint/);
  assert.match(stdout, /1000 in all/);
  assert.deepEqual([...job.rows("out/counts"), ...job.rows("new/counts")], COUNTS);
  assert.deepEqual(job.rows("new/totals").map((row) => row.n), [500, 500]);
  assert.match((await job.succeeds(elsewhere)).stdout, /Already finished/);

  await job.refuses("--from-savepoint early", /rows would be written twice.*--fresh/);
  await job.refuses("--from-savepoint nothing --fresh", /There is no savepoint at/);
  await job.succeeds("RUN --from-savepoint last");
  assert.deepEqual(job.rows("out/counts"), COUNTS);
  await job.succeeds("RUN --fresh");
  assert.match((await job.succeeds("savepoint list")).stdout, /early/);
});

Deno.test("inspect shows steps, positions and one key's state", async () => {
  using job = setUp();
  const run = await job.start();
  await job.succeeds("savepoint take now --stop");
  await run.ended;
  const read = job.readSoFar(), { stdout } = await job.succeeds("inspect --savepoint now");
  assert.match(stdout, /\ncounts +2 +[\d,]+ B +a process of one input in event-time order\n/);
  assert.match(
    stdout,
    new RegExp(`numbers: ${read} read.*\n  array, watermark .*start: ${read}, end: 1000`),
  );
  const { steps } = await inspect({ out: `${job.path}/out`, keys: [0] });
  assert.deepEqual(steps.find((step) => step.name === "totals")!.states, [{
    key: 0,
    panes: [{ start: 0, accumulators: { n: Math.ceil(read / 2) } }],
  }]);
  assert.match((await job.succeeds("inspect --key 1")).stdout, /^counts: { key: 1, state: \d+/);
  assert.match((await job.succeeds("inspect --key other")).stdout, /No step has state/);
  await refuses(["inspect", "--out", job.path], /has no checkpoints/);
});

Deno.test("changes are refused by the step's name, or go on with migrated, dropped and empty state", async () => {
  using job = setUp();
  const run = await job.start();
  run.kill("SIGTERM");
  await run.ended;
  const read = job.readSoFar();
  await job.refuses("--edits longer", /step "totals" was .* 1h and is now .* 2h. Rename the step/);
  await job.refuses(
    "--edits renamed",
    /step "totals" is no longer part of the job. Pass --drop-state "totals"/,
  );
  await job.refuses(
    "--edits version",
    /step "counts" has version 1, and the job has 2. Give the step a migrate/,
  );
  await job.refuses("--edits feeding", /source "more" is new, and feeds step "counts"/);

  await job.succeeds(
    "RUN --edits version,migrate,renamed,longer,source --drop-state totals --workers 3",
  );
  assert.deepEqual(job.rows("out/counts"), COUNTS);
  assert.equal(job.rows("out/totals").reduce((sum, row) => sum + row.n, 0), 1000 - read);
  assert.deepEqual(job.rows("out/more"), [5]);
  await job.refuses("--edits renamed,longer,source", /"counts" has version 2, and the job has 1/);
});
