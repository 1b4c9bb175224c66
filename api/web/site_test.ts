import assert from "node:assert/strict";
import { Hono } from "hono";
import { type Access, Authenticator } from "./access.ts";
import { Push } from "./push.ts";
import { handlerOf, serveSite } from "./site.ts";

const TOKEN = "0123456789abcdef;=";
const site = {
  page: "api/monitor/page",
  open: ["/healthz"],
  routes: new Hono().get("/healthz", (c) => c.text("ok")).get("/api/data", (c) => c.json(1)),
};

/** Requests go straight to the handler, so that nothing listens off loopback. */
function client(access: Access) {
  const handle = handlerOf(site, new Authenticator(access));
  return async (path: string, headers = {}) =>
    await handle(new Request(`http://localhost:9000${path}`, { headers }));
}

Deno.test("only known hosts get an answer", async () => {
  const exposed = { listen: "0.0.0.0", accessToken: TOKEN };
  const cases: [Access, known: string[], unknown: string[]][] = [
    [
      {},
      ["localhost", "LOCALHOST:1", "localhost.", "127.0.0.1:9000", "[::1]:9000"],
      [
        "",
        "site.test",
        "127.0.0.1.site.test",
        "localhost.site.test",
        "site.test@localhost",
        "192.0.2.1",
      ],
    ],
    [{ allowHost: ["Proxy.test:443"] }, ["proxy.test", "localhost"], ["a.proxy.test"]],
    [exposed, ["192.0.2.1:9000", "[2001:db8::1]", "localhost"], ["site.test"]],
  ];
  for (const [access, known, unknown] of cases) {
    for (const host of [...known, ...unknown]) {
      const { status } = await client(access)("/healthz", { host });
      assert.equal(status, known.includes(host) ? 200 : 403, host);
    }
  }
});

Deno.test("any address but loopback needs a token", () => {
  for (const listen of ["0.0.0.0", "::", "0", "192.0.2.1", "[2001:db8::1]", "127.site.test"]) {
    assert.throws(
      () => new Authenticator({ listen }),
      /needs a token. Set WEIR_ACCESS_TOKEN/,
      listen,
    );
  }
  for (const listen of ["localhost", "127.0.0.2", "::1"]) {
    assert.equal(new Authenticator({ listen }).address, listen);
  }
  assert.throws(() => new Authenticator({ listen: "" }), /--listen cannot be ""/);
  assert.throws(() => new Authenticator({ listen: "localhost:80" }), /takes no port/);
  for (const accessToken of ["", "short", "long enough, but with spaces"]) {
    assert.throws(() => new Authenticator({ listen: "::", accessToken }), /16 or more ASCII/);
  }
});

Deno.test("with a token, only probes and the sign-in page are open", async () => {
  const get = client({ listen: "0.0.0.0", accessToken: TOKEN });
  const status = async (path: string, headers = {}) => (await get(path, headers)).status;
  const query = `?token=${encodeURIComponent(TOKEN)}`;
  for (
    const path of ["/", "/?token=wrong", "/api/data", `/api/data${query}`, "/healthz/../api/data"]
  ) {
    assert.equal(await status(path), 401, path);
  }
  assert.match(await (await get("/")).text(), /<input[^>]*name="token"/);
  assert.equal(await status("/healthz"), 200);
  assert.equal(await status("/api/data", { authorization: `Bearer ${TOKEN}x` }), 401);
  assert.equal(await status("/api/data", { authorization: `Bearer ${TOKEN}` }), 200);

  const { headers } = await get(`/${query}`), [cookie] = headers.get("set-cookie")!.split(";");
  assert.equal(headers.get("location"), "./");
  assert.match(headers.get("set-cookie")!, /^weir-9000=[\da-f]{64};.*HttpOnly/);
  assert.equal(await status("/api/data", { cookie }), 200);
  assert.equal(await status("/api/data", { cookie: `${cookie}0` }), 401);
});

Deno.test("the form posts the token, which may have spaces around it, and says what went wrong", async () => {
  const handle = handlerOf(site, new Authenticator({ accessToken: TOKEN }));
  const post = async (path: string, token = "") =>
    await handle(
      new Request(`http://localhost:9000${path}`, {
        method: "POST",
        body: new URLSearchParams({ token }),
      }),
    );
  const get = client({ accessToken: TOKEN });
  assert.match(await (await get("/")).text(), /<form[^>]*method="post"/);
  const wrong = await post("/", "guessed<b>");
  assert.deepEqual([wrong.status, wrong.headers.get("set-cookie")], [401, null]);
  const text = await wrong.text();
  assert.match(text, /That is not this server's access token/);
  assert.doesNotMatch(text, /guessed/);

  const [cookie] = (await post("/", ` ${TOKEN}\n`)).headers.get("set-cookie")!.split(";");
  assert.equal((await get("/api/data", { cookie })).status, 200);
  const changed = await client({ accessToken: `${TOKEN}2` })("/", { cookie });
  assert.match(await changed.text(), /token has changed since you signed in/);
  assert.match((await post("/sign-out")).headers.get("set-cookie")!, /^weir-9000=; Max-Age=0/);
});

Deno.test("a page's own files are served, as JavaScript, and no others", async () => {
  const get = client({}), script = await get("/assets/api/web/page/format.ts");
  assert.match(script.headers.get("content-type")!, /^text\/javascript/);
  assert.doesNotMatch(await script.text(), /: Format\b/);
  const again = await get("/assets/api/web/page/format.ts", {
    "if-none-match": script.headers.get("etag"),
  });
  assert.equal(again.status, 304);
  for (
    const path of [
      "deno.json",
      "api/web/access.ts",
      "api/web/page/..%2Faccess.ts",
      "api/web/page",
      "",
    ]
  ) {
    assert.equal((await get(`/assets/${path}`)).status, 404, path);
  }
  assert.match((await get("/")).headers.get("content-security-policy")!, /default-src 'self'/);
});

Deno.test("values are looked at only while someone listens, and a server stops despite listeners", async () => {
  let looks = 0;
  const push = new Push(() => `${++looks}`, 1), routes = new Hono().get("/events", push.route);
  const served = serveSite({ ...site, routes }, new Authenticator({}), {
    number: 0,
    flag: "--port",
  });
  const pause = () => new Promise((resolve) => setTimeout(resolve, 50));
  const listen = async () => {
    const { body } = await fetch(`${served.url}events`);
    const reader = body!.pipeThrough(new TextDecoderStream()).getReader();
    while (!/data: \d/.test((await reader.read()).value!));
    return reader;
  };
  await fetch(`${served.url}events`, { method: "HEAD" });
  assert.equal(looks, 0);
  await (await listen()).cancel();
  for (let before = 0, tries = 0; before < looks; await pause()) {
    assert.ok(tries++ < 1000);
    before = looks;
  }
  const reader = await listen();
  await push[Symbol.asyncDispose]();
  await served[Symbol.asyncDispose]();
  while (!(await reader.read().catch(() => ({ done: true }))).done);
  await assert.rejects(fetch(served.url));
});
