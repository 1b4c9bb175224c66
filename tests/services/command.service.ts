import assert from "node:assert/strict";
import { ROOT, start } from "../support/command.ts";
import { scratch } from "../support/scratch.ts";
import { bucketFolder } from "./stores.ts";

Deno.test("services up prints variables for a shell, and down stops only its own server", async () => {
  using folder = scratch();
  const services = (script: string) =>
    start("sh", ["-c", `services() { "$0" task -q services "$@"; }; ${script}`, Deno.execPath()], {
      cwd: ROOT,
      env: { WEIR_SERVICES_DIR: folder.path },
    }).ended;
  try {
    const up = await services('eval "$(services up s3)" && env');
    const env = Object.fromEntries(up.stdout.split("\n").map((line) => line.split("=")));
    {
      await using bucket = bucketFolder(env);
      await bucket.put("a", "b");
      assert.deepEqual(await bucket.list(), ["a"]);
    }
    assert.equal((await services("services up s3")).stderr, up.stderr);
    assert.equal((await services("services down")).code, 0);
    await assert.rejects(fetch(env.AWS_ENDPOINT_URL));
  } finally {
    await services("services down");
  }

  // As after a reboot, the server's process id now belongs to something else.
  await using other = start("sleep", ["600"]);
  folder.file("s3/state.json", JSON.stringify({ pid: other.pid, ports: [] }));
  assert.equal((await services("services down")).code, 0);
  other.kill("SIGTERM");
  assert.equal((await other.ended).signal, "SIGTERM");

  assert.match((await services("services up redis")).stderr, /Unknown server "redis"/);
});
