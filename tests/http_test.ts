import assert from "node:assert/strict";
import { startJob } from "@weir/flow";
import { fromHttp } from "@weir/flow/http";
import { Random } from "../runtime/support/random.ts";
import { refuses, ROOT, type Running, startWeir, until } from "./support/command.ts";
import { rowsIn, scratch } from "./support/scratch.ts";

const SHOPS = `${ROOT}tests/jobs/shops.ts`, ORDER = '{"shop": "north", "total": 1}';

async function listening(out: string, http: object) {
  const job = startJob(SHOPS, {
    out,
    options: { http: JSON.stringify(http) },
    checkpointInterval: "1h",
  });
  await job.ready;
  const post = async (body, { path = "", ...init } = {}) => {
    const response = await fetch(job.status.urls.orders + path, { method: "POST", body, ...init });
    return `${response.status} ${Object.values(await response.json())}`;
  };
  return Object.assign(job, { post });
}

Deno.test("each request gets the answer that fits it, and only those with 202 count", async () => {
  using folder = scratch();
  await using job = await listening(folder.path, { maxBody: 300, maxBacklog: 600 });
  const { post } = job, chunked = (text) => ReadableStream.from([new TextEncoder().encode(text)]);
  const keyed = (key) => ({ headers: { "idempotency-key": key } });
  for (
    const [answer, body, init] of [
      [/^202 1$/, ORDER],
      [/^202 2$/, `\ufeff[${ORDER},\n${ORDER}]`],
      [/^202 2$/, chunked(`${ORDER}\r\n\r\n${ORDER}\r\n`), { path: "?from=test" }],
      [/^202 1$/, ORDER, keyed('"a"')],
      [/^202 1$/, ORDER, keyed("a")],
      [/^202 0$/, "[]", { headers: { origin: "http://localhost:3000" } }],
      [/^422 .*other records/, `[${ORDER}]`, keyed("a")],
      [/^400 Record 2 is not valid: total: /, `${ORDER}\n{"shop": "x", "total": "1"}`],
      [/^400 Cannot read the body: line 2: not valid JSON/, `${ORDER}\n{"shop"`],
      [/^400 Cannot read the body/, ""],
      [/^400 Cannot read the body/, new Uint8Array([34, 255, 34])],
      [
        /^400 Record 1 is not valid: total: .*bigint/,
        '{"shop": "x", "total": 12345678901234567890}',
      ],
      [/^413 .*300 bytes/, ORDER.padEnd(301)],
      [/^413 /, chunked(ORDER.padEnd(301))],
      [/^403 /, ORDER, { headers: { origin: "https://example.com" } }],
      [/^404 /, ORDER, { path: "orders" }],
      [/^405 /, null, { method: "GET" }],
      [/^202 1$/, ORDER.padEnd(300)],
      [/^429 .*Try later/, ORDER],
      [/^202 1$/, ORDER, keyed("a")],
    ]
  ) assert.match(await post(body, init), answer);
  await job.stop();
  assert.equal(rowsIn(`${folder.path}/rows`).length, 7);
});

Deno.test("other machines need a token, which stays out of the checkpoints", async () => {
  using folder = scratch();
  const token = "sesame-sesame-sesame";
  for (const options of [{ listen: "0.0.0.0" }, { token: "" }, { listen: "::", token: "short" }]) {
    assert.throws(() => fromHttp(String, { port: 0, ...options }), /needs a token of 16 or more/);
  }
  assert.throws(() => fromHttp(String, { port: 0, listen: "localhost:80" }), /without a port/);
  await using job = await listening(folder.path, { token });
  const answers = [undefined, `Bearer ${token}x`, `Bearer ${token}`].map((authorization) =>
    job.post(ORDER, { headers: authorization && { authorization } })
  );
  assert.deepEqual((await Promise.all(answers)).map((each) => parseInt(each)), [401, 401, 202]);
  const http = JSON.stringify({ port: +new URL(job.status.urls.orders).port });
  await refuses(
    ["run", SHOPS, "--http", http, "--out", `${folder.path}/b`],
    /"orders" cannot listen.*in use/,
  );
  await refuses(
    ["run", SHOPS, "--cluster", "kafka://127.0.0.1:1/a"],
    /keeps what it is sent on one machine/,
    {
      cwd: folder.path,
    },
  );
  await job.stop();
  assert.doesNotMatch(
    Deno.readTextFileSync(`${folder.path}/checkpoints/shops/manifest.json`),
    /sesame/,
  );
});

Deno.test("clients that retry get each record in exactly once, through kill -9", async () => {
  using folder = scratch();
  const random = new Random(2), job = ["run", SHOPS, "--http", "{}", "--out", folder.path];
  let url: string, next = 0, answered = 0, isOver = false;
  const started = async (run: Running) => {
    await run.says(/Taking orders at/);
    url = /at (http\S+)/.exec(run.stderr())[1];
  };
  const client = async () => {
    while (!isOver) {
      const total = next++,
        body = JSON.stringify({ shop: `${total % 7}`, total, note: "x".repeat(9000) });
      const request = { method: "POST", body, headers: { "idempotency-key": `${total}` } };
      await until(() =>
        fetch(url, request).then((each) => each.text().then(() => each.ok)).catch(() => false)
      );
      answered++;
    }
  };
  const clients = Array.from({ length: 8 }, client);
  for (const workers of ["2", "3", "1", "2"]) {
    await using run = startWeir([...job, "--workers", workers, "--checkpoint-interval", "30ms"]);
    await started(run);
    const enough = answered + random.between(200, 900);
    await until(() => answered >= enough);
  }
  await using last = startJob(SHOPS, { out: folder.path, options: { http: "{}" } });
  await last.ready;
  [url, isOver] = [last.status.urls.orders, true];
  await Promise.all(clients);
  await until(() => last.status.progress?.sources[0].read >= next);
  const states = await Promise.all([..."0123456"].map((shop) => last.state("totals", shop)));
  await last.stop();
  assert.deepEqual(rowsIn(`${folder.path}/rows`).map((row) => row.total).sort((a, b) => a - b), [
    ...Array(next).keys(),
  ]);
  assert.equal(states.reduce((sum, { total }) => sum + total, 0), next * (next - 1) / 2);
});
