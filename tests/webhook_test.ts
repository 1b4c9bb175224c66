import assert from "node:assert/strict";
import { sinkHarness } from "@weir/flow/testing";
import { toWebhook } from "@weir/flow/webhook";
import { refuses, ROOT, startWeir, succeeds, weir } from "./support/command.ts";
import { killedAt } from "./support/killing.ts";
import { inputFlags, marketLines } from "./support/market.ts";
import { rowsIn, scratch } from "./support/scratch.ts";
import { assertSameRows, parquetRows } from "./support/tables.ts";

/** `answer` gets each request's number, from 1. */
function receiver(answer = (_count: number) => new Response("ok"), port = 0) {
  const posts: { key: string; body: string; path: string; login: string | null; at: number }[] = [];
  const server = Deno.serve({ hostname: "127.0.0.1", port, onListen() {} }, async (request) => {
    const { headers, url } = request, body = await request.text();
    const [key, login] = [headers.get("idempotency-key")!, headers.get("authorization")];
    return answer(posts.push({ key, body, path: new URL(url).pathname, login, at: Date.now() }));
  });
  return {
    posts,
    port: server.addr.port,
    url: `http://127.0.0.1:${server.addr.port}/hooks/sesame`,
    [Symbol.asyncDispose]: () => server.shutdown(),
  };
}

const lines = marketLines(2400, 12);

Deno.test("each alert is posted, and after a kill again under the same key", async () => {
  using folder = scratch();
  await using hook = receiver();
  const flags = [...inputFlags(folder, lines), "--out", folder.path, "--serving", "none"];
  const job = ["sentiment", ...flags, "--alert-webhook", hook.url, "--checkpoint-interval", "1h"];
  // At the only checkpoint, every worker has had its posts answered.
  await killedAt("before manifest", 1, job);
  const before = hook.posts.length, moved = `${hook.url.replace("//", "//me:p%40ss@")}2`;
  await succeeds(["run", "sentiment", ...flags, "--alert-webhook", moved, "--workers", "3"]);

  const byKey = [...Map.groupBy(hook.posts, (post) => post.key)];
  assert.notEqual(before, 0);
  assert.deepEqual([byKey.length, hook.posts.length], [before, 2 * before]);
  for (const [key, posts] of byKey) {
    assert.match(key, /^"[\da-f]{32}"$/);
    assertSameRows(
      posts.map(({ body }) => JSON.parse(body)),
      posts.map(() => JSON.parse(posts[0]!.body)),
    );
  }
  const alerts = byKey.map(([, [post]]) => JSON.parse(post!.body))
    .sort((a, b) => a.symbol + a.bar_time < b.symbol + b.bar_time ? -1 : 1);
  assertSameRows(alerts, await parquetRows(`${folder.path}/lake/gold/alerts`));
  assert.match(
    alerts[0].text,
    /^\S+ fell \d+\.\d% by 2021-\S+, with a sentiment of -0\.\d\d in \d+ mentions?$/,
  );
  assert.equal(hook.posts.at(-1)!.login, `Basic ${btoa("me:p@ss")}`);
  const manifest = Deno.readTextFileSync(`${folder.path}/checkpoints/sentiment/manifest.json`);
  assert.doesNotMatch(manifest, /sesame/);
});

Deno.test("a receiver that is away or busy is waited for, and its path never shown", async () => {
  using folder = scratch();
  const away = receiver();
  await away[Symbol.asyncDispose]();
  const flags = [
    "--out",
    folder.path,
    "--workers",
    "1",
    "--alert-webhook",
    `${away.url}?key=(sesame)`,
  ];
  await using run = startWeir(["run", "sentiment", ...inputFlags(folder, lines), ...flags]);
  await run.says(/Waiting for the webhook at 127.0.0.1:\d+: .*refused/);
  const answers = [{ status: 500 }, { status: 429, headers: { "retry-after": "3" } }];
  await using hook = receiver((count) => new Response("", answers[count - 1]), away.port);
  const { code, stderr } = await run.ended, [first, second, third, fourth] = hook.posts;
  assert.equal(code, 0, stderr);
  assert.doesNotMatch(stderr, /sesame|Restarting/);
  assert.deepEqual([second!.key, third!.key], [first!.key, first!.key]);
  assert.notEqual(fourth!.key, first!.key);
  assert.ok(third!.at - second!.at >= 2900);
});

Deno.test("a receiver that refuses or redirects ends the run with the fix", async () => {
  using folder = scratch();
  const args = ["run", "sentiment", ...inputFlags(folder, lines), "--out", folder.path, "--fresh"];
  for (
    const [status, fix] of [[404, "Check its address"], [
      307,
      "Give the address that it leads to",
    ]] as const
  ) {
    await using hook = receiver(() =>
      new Response("", { status, headers: { location: "/other" } })
    );
    await refuses(
      [...args, "--alert-webhook", hook.url],
      new RegExp(`at [\\d.:]+ answered with status ${status}. ${fix}`),
    );
    assert.ok(hook.posts.every((post) => post.path === "/hooks/sesame"));
  }
  await refuses(
    [...args, "--alert-webhook", "file:///sesame"],
    /^error: A webhook's address must start with http/,
  );
});

Deno.test("records that are refused for good go on as a stream, once each and in event time", async () => {
  using folder = scratch();
  let other = 200;
  await using hook = receiver((count) =>
    new Response("", { status: JSON.parse(hook.posts[count - 1].body).n % 3 ? other : 422 })
  );
  const from = folder.file(
    "in.jsonl",
    Array.from({ length: 600 }, (_, n) => `{"n":${n}}\n`).join(""),
  );
  const job = ["run", `${ROOT}tests/jobs/refusals.ts`, "--from", from, "--url", hook.url];
  const args = [...job, "--out", folder.path, "--checkpoint-interval", "30ms"];
  for (const [moment, workers] of [["after manifest", "2"], ["before manifest", "3"]]) {
    const env = { TRAP: JSON.stringify({ moment, count: 3 }) };
    assert.equal((await weir([...args, "--workers", workers], { env })).signal, "SIGKILL");
  }
  await succeeds(args);
  const refused = rowsIn(`${folder.path}/refused`).sort((a, b) => a.record.n - b.record.n);
  const reason = `The webhook at 127.0.0.1:${hook.port} answered with status 422`;
  assert.deepEqual(
    refused,
    Array.from({ length: 200 }, (_, i) => (
      { record: { n: 3 * i }, step: "hook", reason, input: from, position: 3 * i + 1 }
    )),
  );
  assert.deepEqual(rowsIn(`${folder.path}/counts`).map(({ value }) => value), Array(20).fill(10));

  const elsewhere = [...job, "--out", `${folder.path}/other`, "--fresh"];
  await refuses([...elsewhere, "--drop"], /status 422 to .*n.*set them aside with tryWrite/);
  other = 401;
  await refuses(elsewhere, /status 401. Check its address and login/);
});

Deno.test("a request has its login header, and a signature that the receiver can check", async () => {
  const requests: [Headers, string][] = [], secret = new Uint8Array([1, 2, 255]);
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    async (request) => {
      requests.push([request.headers, await request.text()]);
      return new Response("ok");
    },
  );
  const url = `http://127.0.0.1:${server.addr.port}`, key = () => 1;
  await using writer = await sinkHarness(
    toWebhook(url, {
      key,
      headers: { Authorization: "Bearer sesame" },
      secret: `whsec_${secret.toBase64()}`,
    }),
  );
  await writer.write([{ text: "naïve" }]);
  const [[headers, body]] = requests,
    [id, time, signature] = ["id", "timestamp", "signature"].map((name) =>
      headers.get(`webhook-${name}`)
    );
  const verifier = await crypto.subtle.importKey(
    "raw",
    secret,
    { name: "HMAC", hash: "SHA-256" },
    false,
    ["verify"],
  );
  assert.ok(
    await crypto.subtle.verify(
      "HMAC",
      verifier,
      Uint8Array.fromBase64(signature.replace(/^v1,/, "")),
      new TextEncoder().encode(`${id}.${time}.${body}`),
    ),
  );
  assert.deepEqual([headers.get("authorization"), headers.get("idempotency-key")], [
    "Bearer sesame",
    `"${id}"`,
  ]);
  assert.throws(
    () => toWebhook(url, { key, headers: { token: "ses\name" } }),
    ({ message }) => /"token" needs/.test(message) && !/ses/.test(message),
  );
  assert.throws(() => toWebhook(url, { key, secret: "" }), /secret is empty/);
});
