import assert from "node:assert/strict";
import { start } from "../../../tests/support/command.ts";
import { scratch } from "../../../tests/support/scratch.ts";

const LISTING = `
  import { systemClock } from "${import.meta.resolve("../../../runtime/time/clock.ts")}";
  import { standaloneContext } from "${
  import.meta.resolve("../../../runtime/failures/outages.ts")
}";
  import { Bucket } from "${import.meta.resolve("./bucket.ts")}";
  await new Bucket("shop", standaloneContext("test", systemClock)).list("");`;

Deno.test("requests are signed for the profile's region, and by the server's clock if ours is off", async () => {
  using folder = scratch();
  const ahead = 3_600_000, regions = new Set();
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    ({ headers }) => {
      const now = new Date(Date.now() + ahead), init = { headers: { date: now.toUTCString() } };
      const signed = Temporal.Instant.from(headers.get("x-amz-date")!).epochMilliseconds;
      regions.add(headers.get("authorization")!.split("/")[2]);
      return Math.abs(signed - +now) < 900_000
        ? new Response("<ListBucketResult></ListBucketResult>", init)
        : new Response("<Error><Code>RequestTimeTooSkewed</Code></Error>", {
          ...init,
          status: 403,
        });
    },
  );
  const login = "aws_access_key_id = a\naws_secret_access_key = b";
  const env = {
    AWS_ENDPOINT_URL: `http://127.0.0.1:${server.addr.port}`,
    AWS_CONFIG_FILE: folder.file(
      "config",
      `[default]\nregion = us-west-1\n[profile shop]\n${login}\nregion = eu-north-1\n`,
    ),
    AWS_SHARED_CREDENTIALS_FILE: folder.file("credentials", ""),
    AWS_PROFILE: "shop",
    AWS_EC2_METADATA_DISABLED: "true",
    ...Object.fromEntries(
      ["REGION", "DEFAULT_REGION", "ACCESS_KEY_ID", "SECRET_ACCESS_KEY"].map((
        name,
      ) => [`AWS_${name}`, ""]),
    ),
  };
  const { code, stderr } = await start(Deno.execPath(), ["eval", LISTING], {
    env,
    cwd: import.meta.dirname,
  }).ended;
  assert.equal(code, 0, stderr);
  assert.deepEqual([...regions], ["eu-north-1"]);
});
