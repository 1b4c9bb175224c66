import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { listSavepoints, startJob } from "@weir/flow";
import { ROOT, until } from "./support/command.ts";
import { filesUnder, rowsIn, scratch } from "./support/scratch.ts";

const SHOPS = `${ROOT}tests/jobs/shops.ts`;
const orders = (count: number, shop = "north") =>
  Array.from({ length: count }, () => ({ shop, total: 1 }));
const totalOf = async (job, shop = "north") => (await job.state("totals", shop))?.total;

Deno.test("a restart loses nothing that was acknowledged, and reads and sends go on through it", async () => {
  using folder = scratch();
  const trap = folder.file("trap", "set"), at = new Date(5);
  await using job = startJob(SHOPS, { out: folder.path, workers: 2, checkpointInterval: "1h" });
  assert.equal(job.status.state, "starting");
  const events = Array.fromAsync(job.events(), ({ type }) => type);
  const totals = Array.fromAsync(job.subscribe("totals"), ({ total }) => total);
  await job.send("orders", orders(100));
  await until(async () => await totalOf(job) === 100);
  await job.send("orders", [{ shop: "north", total: 1, trap }]);
  await until(() => job.status.state !== "running" || Deno.statSync(trap).size === 0);
  await Promise.all(orders(50).map((order) => job.send("orders", [{ ...order, at }])));
  await until(async () => await totalOf(job) === 151);
  assert.deepEqual(await job.state("sums", "north"), { total: 151, last: at });
  assert.equal(await job.state("totals", "south"), undefined);

  assert.equal((await job.stop()).outcome, "stopped");
  assert.equal(job.status.state, "stopped");
  assert.equal(rowsIn(`${folder.path}/rows`).length, 151);
  const upTo = (count) => Array.from({ length: count }, (_, index) => index + 1);
  assert.deepEqual(await totals, [...upTo(100), ...upTo(151)]);
  assert.equal((await events).filter((type) => type === "restarting").length, 1);
  await assert.rejects(job.send("orders", []), /The job has stopped/);
  await assert.rejects(job.state("totals", "north"), /The job has stopped/);
});

Deno.test("checkpoints trim the log, and its keys outlast both that and the run", async () => {
  using folder = scratch();
  const settings = { out: folder.path, checkpointInterval: "20ms" }, note = "x".repeat(300_000);
  const sendAll = async (job) => {
    for (let n = 0; n < 30; n++) {
      await job.send("orders", [{ shop: "north", total: n, note }], { key: `é${n}` });
    }
  };
  const logBytes = () =>
    filesUnder(`${folder.path}/inbox`).reduce(
      (sum, name) => sum + (Deno.statSync(`${folder.path}/inbox/${name}`).size),
      0,
    );
  {
    await using job = startJob(SHOPS, settings);
    await Promise.all([sendAll(job), sendAll(job)]);
    await until(() => Promise.try(() => logBytes() < 300_000).catch(() => false));
  }
  {
    await using job = startJob(SHOPS, { ...settings, workers: 3 });
    await sendAll(job);
    await assert.rejects(
      job.send("orders", orders(1), { key: "é3" }),
      /came before with other records/,
    );
    await job.send("orders", orders(1));
    const { name } = await job.savepoint("now");
    assert.equal(await totalOf(job), 435 + 1);
    assert.deepEqual((await listSavepoints(settings)).map((each) => each.name), [name]);
  }
  const fromSavepoint = `${folder.path}/checkpoints/shops/savepoints/now`;
  for (
    const [more, total] of [[{ out: `${folder.path}/next`, fromSavepoint }, 437], [
      { fresh: true },
      1,
    ]]
  ) {
    await using job = startJob(SHOPS, { ...settings, ...more });
    await job.send("orders", orders(1), { key: "é3" });
    await until(async () => await totalOf(job) === total);
  }
});

Deno.test("a call that can't work says why, takes nothing, and leaves the job running", async () => {
  using folder = scratch();
  const options = { maxBacklog: 1000 };
  await using job = startJob(SHOPS, { out: folder.path, options, checkpointInterval: "1h" });
  const unknown = Array.fromAsync(job.subscribe("rows"));
  await assert.rejects(unknown, /exposes no stream "rows"/);
  await assert.rejects(
    job.send("orders", [...orders(1), { shop: 1 }]),
    /Record 2 is not valid: shop: /,
  );
  await assert.rejects(job.send("orders", [{ shop() {} }]), /must be plain data/);
  await assert.rejects(job.send("orders", orders(1)[0]), /takes a list of records/);
  await assert.rejects(job.send("orders", orders(1), { key: "" }), /must be 1 to 255 characters/);
  await assert.rejects(job.send("totals", []), /no source "totals" that takes records/);
  await assert.rejects(job.state("orders", "north"), /no step "orders" whose state can be read/);
  await assert.rejects(job.state("totals", {}), /a key must be/);

  await job.send("orders", orders(100));
  await assert.rejects(job.send("orders", orders(1), { key: "a" }), {
    message: /Try later/,
    retry: true,
  });
  await job.savepoint("room");
  await until(() => job.send("orders", orders(1), { key: "a" }).then(() => true, () => false));
  await job.stop();
  assert.equal(rowsIn(`${folder.path}/rows`).length, 101);
});

Deno.test("a job that can't start fails every call, and not the program", async () => {
  using folder = scratch();
  await using first = startJob(SHOPS, { out: folder.path });
  await first.ready;
  const second = startJob(SHOPS, { out: folder.path }),
    problem = /another run of this job is using it/;
  await until(() => second.status.state === "failed");
  assert.match(second.status.error, problem);
  for (const call of [second.ready, second.send("orders", []), second.stop()]) {
    await assert.rejects(call, problem);
  }
  await assert.rejects(Array.fromAsync(second.subscribe("totals")), problem);
  assert.throws(() => startJob(SHOPS, { cluster: "kafka://a/b" }), /use runJob/);
});

Deno.test("a log of format 1 gives its records, and remembers its keys", async () => {
  using folder = scratch();
  cpSync(`${ROOT}tests/fixtures/format-inbox-1`, folder.path, { recursive: true });
  await using job = startJob(SHOPS, { out: folder.path, checkpointInterval: "1h" });
  for (const key of ["trimmed", "é"]) {
    await assert.rejects(job.send("orders", [], { key }), /came before with other records/);
  }
  await job.send("orders", [{ shop: "north", total: 1, note: "x".repeat(300_000) }], {
    key: "trimmed",
  });
  await job.stop();
  assert.deepEqual(rowsIn(`${folder.path}/rows`).map(({ total }) => total).sort(), [1, 2, 4, 8]);
});
