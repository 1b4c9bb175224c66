import assert from "node:assert/strict";
import { z } from "@weir/flow";
import { until } from "../../tests/support/command.ts";
import { asIs, caughtUp, feedServer, reading } from "../../tests/support/feeds/server.ts";
import { fromWebSocket } from "./mod.ts";

const TOKEN = "a-token-that-is-secret";

Deno.test("it subscribes on each connection, rejects bad messages, and reports the gap", async () => {
  let n = 0;
  await using server = await feedServer({
    connect: (socket) =>
      socket.on("message", (data) => {
        socket.send(`<${TOKEN}>`);
        for (const message of [{ n: "x" }, { n: ++n, ...JSON.parse(data) }]) socket.json(message);
      }),
  });
  const Row = z.object({ n: z.number(), join: z.string() });
  await using read = await reading(
    fromWebSocket(`${server.url}/feed?key=${TOKEN}`, Row, { subscribe: [{ join: "a" }] }),
  );
  await read.until(() => read.records.length === 1);
  await read.until(caughtUp);
  assert.deepEqual(read.warnings, []);
  server.drop();
  await read.until(() => read.records.length === 2);
  assert.deepEqual(read.records, [{ n: 1, join: "a" }, { n: 2, join: "a" }]);
  assert.deepEqual(read.rejected.map(({ position, raw }) => [position, raw]), [
    [1, "<***>"],
    [2, '{"n":"x"}'],
    [4, "<***>"],
    [5, '{"n":"x"}'],
  ]);
  assert.match(read.warnings.join("\n"), /^Missed what the WebSocket at \S+ sent from \S+ to .*$/);
  assert.ok(!JSON.stringify([read.inputs, read.position(), read.warnings]).includes(TOKEN));
});

Deno.test("follow resumes from its cursor after a break and after a crash", async () => {
  await using server = await feedServer({
    refuse: (url) => url.searchParams.has("after") ? undefined : [400, "after is missing"],
    connect(socket, url) {
      for (const step of [1, 2, 3]) socket.json({ id: +url.searchParams.get("after")! + step });
      socket.close();
    },
  });
  await using read = await reading(fromWebSocket(server.url, ({ id }) => id, {
    async *follow(connection, after = 0) {
      await connection.open({ after: String(after) });
      while (true) {
        const rows = await connection.receive();
        yield { rows, cursor: rows.at(-1)?.id };
      }
    },
  }));
  await read.until(() => read.records.length >= 5);
  await read.crash();
  await read.until(() => read.records.length >= 12);
  assert.deepEqual(read.records.slice(0, 12), Array.from({ length: 12 }, (_, n) => n + 1));
  assert.deepEqual(read.warnings, []);
});

Deno.test("a server that answers no ping is left, and is never taken for a quiet one", async () => {
  let connections = 0;
  await using server = await feedServer({
    autoPong: false,
    connect: (socket) => ++connections > 3 && socket.json("back"),
  });
  await using read = await reading(fromWebSocket(server.url, asIs, { timeout: 100 }), {
    real: true,
  });
  await read.until(() => true);
  assert.deepEqual(read.records, ["back"]);
});

for (const scheme of ["ws", "wss"]) {
  Deno.test(`${scheme}: a reader that takes nothing holds the server back, and then loses nothing`, async () => {
    const total = 1000, padding = "x".repeat(64_000);
    let sent = 0;
    // This runs the socket that TLS gets, without the need for a certificate.
    using restoring = new DisposableStack();
    restoring.adopt(Deno.connectTls, (real) => void (Deno.connectTls = real));
    Deno.connectTls = Deno.connect;
    await using server = await feedServer({
      connect: (socket) =>
        socket.on("message", function more() {
          if (sent < total) socket.send(`[${sent++},"${padding}"]`, () => setImmediate(more));
        }),
    });
    await using read = await reading(
      fromWebSocket(server.url.replace("ws", scheme), ([n]) => n, { subscribe: ["go"] }),
    );
    await read.until(() => read.records.length > 0);
    await until(async () => {
      const before = sent;
      await new Promise((resolve) => setTimeout(resolve, 200));
      return sent === before;
    });
    // Most of what is under way is in the kernel's buffers.
    assert.ok(sent < total / 2, `${sent} were sent`);
    await read.until(() => read.records.length === total);
    assert.deepEqual(read.records, Array.from({ length: total }, (_, n) => n));
  });
}

Deno.test("a busy server is waited for, and a refusal is named without the key", async () => {
  const replies = [[503, ""], [429, ""], [401, `bad ${TOKEN}`]];
  await using server = await feedServer({ refuse: () => replies.shift(), connect() {} });
  await assert.rejects(
    reading(fromWebSocket(server.url, asIs, { headers: { authorization: `Bearer ${TOKEN}` } })),
    /refused the connection with status 401: "bad \*\*\*". Check the login/,
  );
  assert.throws(() => fromWebSocket("http://127.0.0.1", asIs), /must be like wss:/);
  assert.throws(() => fromWebSocket(server.url, asIs, { headers: { a: "b\n" } }), /line break/);
  assert.throws(() => fromWebSocket(server.url, asIs, { timeout: 0 }), /timeout/);
});
