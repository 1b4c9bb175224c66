import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { connect } from "node:net";
import { createServer } from "node:tls";
import { openCassandra } from "@weir/flow/cassandra";
import { makeSecurity } from "../servers/certificates.ts";
import { Servers } from "../servers/servers.ts";
import { manifestOf, refuses, startWeir, succeeds, until, weir } from "../support/command.ts";
import { inputFlags, marketLines } from "../support/market.ts";
import { filesUnder, rowsIn, scratch } from "../support/scratch.ts";
import { copy, newTopic, numbered, numbersOf, range, trapAt } from "./copying.ts";
import { javaClient } from "./java_client.ts";
import { keyspace } from "./stores.ts";

function assertKeptSecret(
  password: string,
  folder: string,
  ...outputs: { stdout: string; stderr: string }[]
) {
  const stored = filesUnder(folder).map((name) => Deno.readTextFileSync(`${folder}/${name}`));
  assert.ok(stored.length > 0);
  for (const text of [...stored, ...outputs.map(({ stdout, stderr }) => stdout + stderr)]) {
    assert.ok(!text.includes(password));
  }
}

Deno.test("Kafka is read and written over TLS with each SASL mechanism", async () => {
  using folder = scratch();
  await using servers = Servers.temporary();
  const env = await servers.up(["kafka"], { secure: true });
  await using java = javaClient(env);
  const from = newTopic(env.KAFKA_URL), to = newTopic(env.KAFKA_URL), out = `${folder.path}/out`;
  await java.tell("create", from.topic, 1);
  await java.tell("producer", "p", "snappy", false);
  await java.send("p", from.topic, 0, range(0, 20_000).map((n) => ({ value: { n } })));
  const job = { from: from.url, to: to.url, out }, outputs = [];
  for (const KAFKA_SASL of ["scram-sha-256", "SCRAM-SHA-512"]) {
    const pace = { rate: 2000, "checkpoint-interval": "100ms" };
    outputs.push(
      await weir(copy({ ...job, ...pace }), {
        env: { ...env, KAFKA_SASL, ...trapAt("after manifest", 4).env },
      }),
    );
    assert.equal(outputs.at(-1)!.signal, "SIGKILL", outputs.at(-1)!.stderr);
  }
  const { KAFKA_PASSWORD: password, KAFKA_CA, KAFKA_USERNAME } = env;
  folder.file(".env", `KAFKA_CA="${KAFKA_CA}"`);
  const login = (url: string) => url.replace("//", `//${KAFKA_USERNAME}:${password}@`);
  outputs.push(
    await succeeds(copy({ from: login(from.url), to: login(to.url), out }), { cwd: folder.path }),
  );
  assert.deepEqual(
    numbersOf((await java.read(to.topic)).map(({ value }) => value)),
    range(0, 20_000),
  );
  assertKeptSecret(password!, out, ...outputs);

  const refused = (change: Record<string, string>, message: RegExp) =>
    refuses(copy(job), message, { env: { ...env, ...change } });
  await Promise.all([
    refused({ KAFKA_PASSWORD: "wrong" }, /refused the password of user "weir"/),
    refused(
      { KAFKA_PASSWORD: "wrong", KAFKA_SASL: "scram-sha-512" },
      /refused the password of user "weir"/,
    ),
    refused({ KAFKA_CA: "", KAFKA_TLS: "true" }, /Cannot set up TLS.*KAFKA_CA/),
    refused({ KAFKA_TLS: "false" }, /expects TLS \(off here\)/),
    refused({ KAFKA_USERNAME: "", KAFKA_PASSWORD: "" }, /SASL \(off here\)/),
  ]);
});

Deno.test("Kafka is read and written with OAuth's tokens, beyond their expiry", async () => {
  using folder = scratch();
  await using servers = Servers.temporary();
  const secured = await servers.up(["kafka"], { secure: true }), tokens: string[] = [], LIFE = 4;
  const encoded = (part: object) => Buffer.from(JSON.stringify(part)).toString("base64url");
  await using issuer = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    async (request) => {
      const form = await request.formData(), iat = Date.now() / 1000 - 0.1;
      const isRight = request.headers.get("authorization") === `Basic ${btoa("app:sesame")}`;
      if (!isRight || form.get("grant_type") !== "client_credentials") {
        return new Response("{}", {
          status: 401,
        });
      }
      tokens.push(
        `${encoded({ alg: "none" })}.${
          encoded({ sub: "app", scope: form.get("scope"), iat, exp: iat + LIFE })
        }.`,
      );
      return Response.json({ access_token: tokens.at(-1), expires_in: LIFE });
    },
  );
  const env = {
    ...secured,
    KAFKA_SASL: "oauthbearer",
    KAFKA_TOKEN_URL: `http://127.0.0.1:${issuer.addr.port}/token`,
    KAFKA_USERNAME: "app",
    KAFKA_PASSWORD: "sesame",
    KAFKA_SCOPE: "kafka",
  };
  const { url } = newTopic(env.KAFKA_URL), out = `${folder.path}/out`;
  const writing = copy({
    from: folder.file("in", numbered(0, 1000)),
    to: url,
    out: folder.path,
    rate: 100,
    "checkpoint-interval": "300ms",
  });
  await refuses(writing, /gave no token to the client "app" \(status 401\)/, {
    env: { ...env, KAFKA_PASSWORD: "wrong" },
  });
  await refuses(writing, /refused the token of the client "app"/, {
    env: { ...env, KAFKA_SCOPE: "other" },
  });
  await using writer = startWeir(writing, { env });
  await until(() => manifestOf(folder.path, "copy")?.checkpoint > 0);
  await using reader = startWeir(
    copy({ from: url, out, live: true, "checkpoint-interval": "300ms" }),
    { env },
  );
  await until(() => rowsIn(`${out}/rows`).length >= 1000);
  reader.kill("SIGTERM");
  const outputs = [await writer.ended, await reader.ended];
  for (const { code, stderr } of outputs) {
    assert.deepEqual([code, /Restarting/.test(stderr)], [0, false], stderr);
  }
  assert.deepEqual(numbersOf(rowsIn(`${out}/rows`)), range(0, 1000));
  for (const secret of ["sesame", tokens.at(-1)!]) assertKeptSecret(secret, out, ...outputs);
});

Deno.test("Cassandra is written over TLS with a login", async () => {
  using folder = scratch();
  await using servers = Servers.temporary();
  const env = await servers.up(["cassandra"], { secure: true, durable: false });
  const out = `${folder.path}/out`;
  await using space = keyspace(env);
  const job = [
    "run",
    "sentiment",
    ...inputFlags(folder, marketLines(200, 2)),
    "--out",
    out,
    "--serving",
  ];
  const refused = (change: Record<string, string>, message: RegExp) =>
    refuses([...job, space.location], message, { env: { ...env, ...change } });
  await refused({ CASSANDRA_PASSWORD: "wrong" }, /refused the password of user "weir"/);
  await refused({ CASSANDRA_USERNAME: "", CASSANDRA_PASSWORD: "" }, /needs a login/);
  await refused({ CASSANDRA_CA: "", CASSANDRA_TLS: "true" }, /Cannot set up TLS.*CASSANDRA_CA/);
  await refused({ CASSANDRA_TLS: "false" }, /expects TLS \(off here\)/);
  const url = `${
    space.location.replace("//", `//weir:${env.CASSANDRA_PASSWORD}@`)
  }?ca=${env.CASSANDRA_CA}`;
  assertKeptSecret(env.CASSANDRA_PASSWORD!, out, await succeeds([...job, url]));
  assert.equal((await space.rows("market_data")).length, 112);
});

Deno.test("Cassandra's certificate may be for the host's name alone, which must then be the address's", async () => {
  using folder = scratch();
  const { ca, pem } = await makeSecurity(folder.path, { nameOnly: true }),
    key = Deno.readTextFileSync(pem);
  // TLS ends in front of the node, as it does at a managed service.
  const { hostname, port } = new URL(Deno.env.get("CASSANDRA_URL")!), sockets = new Set();
  const front = createServer({ key, cert: key }, (client) => {
    const node = connect(Number(port), hostname);
    for (const socket of [client, node]) sockets.add(socket.on("error", () => {}));
    client.pipe(node).pipe(client);
  });
  await once(front.listen(0, "127.0.0.1"), "listening");
  const read = async (host: string) => {
    await using reader = await openCassandra(
      `cassandra://${host}:${front.address().port}/system?ca=${ca}`,
    );
    return await reader.select({ table: "local", columns: { key: "string" }, key: ["key"] }, {
      prefix: ["local"],
      limit: 1,
    });
  };
  try {
    assert.deepEqual(await read("localhost"), [{ key: "local" }]);
    await assert.rejects(read("127.0.0.1"), /Cannot set up TLS/);
  } finally {
    front.close();
    sockets.forEach((socket) => socket.destroy());
  }
});
