import assert from "node:assert/strict";
import { serveMonitor } from "../../api/monitor/mod.ts";
import { ROOT, start, startWeir, until } from "../support/command.ts";
import { apiAt } from "../support/dashboard_api.ts";
import { scratch } from "../support/scratch.ts";
import { watchWith } from "../support/watch.ts";
import { shows, visit } from "./visit.ts";

const FLAGS = ["--monitor", "0", "--workers", "2", "--checkpoint-interval", "300ms"];

async function assertPromtoolAccepts(url: string) {
  const input = await (await fetch(`${url}metrics`)).bytes();
  assert.match(new TextDecoder().decode(input), /^weir_ready\{/m);
  const { code, stdout, stderr } = await start("promtool", ["check", "metrics"], { input }).ended;
  assert.deepEqual([code, stdout + stderr], [0, ""]);
}

Deno.test("the monitor's page names each of a job's troubles, as text", async () => {
  using folder = scratch();
  await using job = startWeir(["run", `${ROOT}tests/jobs/troubled.ts`, ...FLAGS], {
    cwd: folder.path,
  });
  const url = await job.address("Monitor");
  await assertPromtoolAccepts(url);
  await using seen = await visit(url);
  const { page, texts, rows, figures } = seen;
  await shows(() => texts("#summary p"), [
    /^The bottleneck is "slow "sink" <b>", which is busy \d+%/,
  ]);
  await shows(() => texts("#splits header .fine"), [
    'The watermark waits for source "times" (stuck <b>)',
  ]);
  await shows(async () => (await rows("#sources tbody tr"))[0], ["times", 1003, 1, 1]);
  // The graph comes in a reply of its own.
  await shows(() => texts("#graph .name"), [
    "times",
    "counts",
    "results",
    "numbers",
    'slow "sink" <b>',
  ]);
  assert.equal(await page.locator("#graph .edge").count(), 5);
  await page.locator("#steps th button", { hasText: "Backpressure" }).click();
  await shows(
    async () => (await rows("#steps tbody tr")).slice(0, 2).map(([name]) => name).sort(),
    ["map after numbers", "numbers"],
  );
  await page.locator("#graph .name").nth(1).click();
  await shows(async () => (await rows("#step tbody tr")).map((row) => [row[0], row[6]]), [
    [0, /B$/],
    [1, /B$/],
  ]);
  await page.reload();
  await shows(() => texts("#step h2"), ["counts"]);

  folder.file("none", "");
  await shows(() => texts("#troubles td.wrap"), [/failed while writing: <b>sprung<\/b>$/]);
  await shows(async () => (await figures("summary")).Restarts, 1);
  await shows(() => texts(".badge"), ["running"]);
  assert.ok((await rows("#checkpoints tbody tr")).length > 0);
  assert.equal(await page.locator("main :is(b, i)").count(), 0);
  await assertPromtoolAccepts(url);
});

Deno.test("the monitor's page shows where state is, and says when the disk slows a job", async () => {
  const { watch, read } = watchWith(2), sizes = { memoryBytes: 40e6, diskBytes: 1.5e9 };
  read(0, [{}, {}]);
  read(4000, [{ ...sizes, working: 4000, stateReads: 1000, diskReads: 400 }, sizes]);
  await using monitor = serveMonitor(watch, 0, {});
  await using seen = await visit(monitor.url);
  const lastCells = (id: string, count: number) => async () =>
    (await seen.rows(`#${id} tbody tr`)).map((row) => row.slice(-count));
  await shows(lastCells("steps", 3), [["–", "–", "–"], ["80 MB", "3 GB", "60%"]]);
  await shows(lastCells("step", 3), [["40 MB", "1.5 GB", "60%"], ["40 MB", "1.5 GB", "–"]]);
  await shows(lastCells("workers", 2), [["40 MB", "1.5 GB"], ["40 MB", "1.5 GB"]]);
  await shows(() => seen.texts("#summary p"), [/"counts".* 40% .*disk\. Raising --state-memory/]);
  assert.deepEqual(await seen.clipped(), []);

  read(8000, [{ ...sizes, working: 8000, stateReads: 2000, diskReads: 410 }, sizes]);
  await shows(() => seen.texts("#summary p"), [/"counts", which is busy 100% of the time\.$/]);
});

Deno.test("the monitor draws the live sentiment job, wide and on a phone", async () => {
  using folder = scratch();
  await using job = startWeir(["run", "sentiment", "--live", "--no-dashboard", ...FLAGS], {
    cwd: folder.path,
  });
  const url = await job.address("Monitor"), get = apiAt(url), { steps } = await get("graph");
  assert.equal(new Set(steps.map((step) => step.name)).size, steps.length);
  await using seen = await visit(url);
  const { page, texts, press } = seen;
  await shows(async () => (await texts("#graph .step.source"))[0], /^tweets\n[1-9][\d.]*\/s/);
  assert.ok(await page.locator("#graph .step").count() < steps.length / 2);
  await press("All steps");
  await shows(() => page.locator("#graph .step").count(), steps.length);
  await until(async () => (await get("status")).steps.some((step) => step.stateBytes > 0));
  await assertPromtoolAccepts(url);
  await page.setViewportSize({ width: 360, height: 740 });
  await seen.assertFits();
});
