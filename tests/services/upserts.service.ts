import assert from "node:assert/strict";
import { appendFileSync } from "node:fs";
import { signal } from "../servers/processes.ts";
import { Servers } from "../servers/servers.ts";
import { manifestOf, refuses, ROOT, startWeir, succeeds, until } from "../support/command.ts";
import { filesUnder, scratch } from "../support/scratch.ts";
import { range } from "./copying.ts";
import { mongoDatabase, mysqlDatabase, postgresDatabase } from "./stores.ts";

const TABLE = "DB.`my ``rows```";

const linesOf = (rows: object[]) => rows.map((row) => `${JSON.stringify(row)}\n`).join("");

function upserts(folder, to: string, rows: object[], out = "out") {
  const from = folder.file(`${out}.jsonl`, linesOf(rows));
  return [
    "run",
    `${ROOT}tests/jobs/upserts.ts`,
    "--from",
    from,
    "--to",
    to,
    "--out",
    `${folder.path}/${out}`,
  ];
}

const STORES = [
  {
    name: "mysql",
    title: "MySQL",
    async open(env?) {
      const store = await mysqlDatabase(env);
      return {
        ...store,
        numbers: async () =>
          (await store.query(`SELECT n FROM ${TABLE} ORDER BY n`)).map((row) => row.n),
      };
    },
  },
  {
    name: "mongodb",
    title: "MongoDB",
    open(env?) {
      const store = mongoDatabase(env);
      return {
        ...store,
        numbers: () => store.collection("rows").find().sort("n").map((row) => row.n).toArray(),
      };
    },
  },
  {
    name: "postgres",
    title: "PostgreSQL",
    open(env?) {
      const store = postgresDatabase(env);
      return {
        ...store,
        numbers: async () =>
          (await store.query('SELECT n FROM "my ""rows""" ORDER BY n')).map((row) => row.n),
      };
    },
  },
] as const;

const numbered = (count: number) => range(0, count).map((n) => ({ k: `key ${n}`, n }));

for (const { name, title, open } of STORES) {
  const PREFIX = name.toUpperCase();

  Deno.test(`a job waits for ${title} while it is frozen or down, and loses nothing`, async () => {
    using folder = scratch();
    await using servers = Servers.temporary();
    await using store = await open(await servers.up([name]));
    const rows = numbered(100_000), job = upserts(folder, store.location, rows.slice(0, 20_000));
    const read = () => manifestOf(`${folder.path}/out`, "upserts")?.sources[0].counts.read ?? 0;
    await using run = startWeir([...job, "--follow", "--checkpoint-interval", "100ms"]);
    await until(() => read() === 20_000);
    await signal(servers.pidOf(name), "SIGSTOP");
    appendFileSync(`${folder.path}/out.jsonl`, linesOf(rows.slice(20_000)));
    await new Promise((resolve) => setTimeout(resolve, 1500));
    await servers.kill(name);
    await run.says(new RegExp(`Waiting for ${title} at `));
    assert.equal(read(), 20_000, "no checkpoint covers rows that weren't acknowledged");
    await servers.up([name]);
    await until(() => read() === 100_000);
    run.kill("SIGTERM");
    const { code, stderr } = await run.ended;
    assert.match(stderr, /answers again/);
    assert.doesNotMatch(stderr, /Restarting/);
    assert.equal(code, 0);
    assert.deepEqual(await store.numbers(), range(0, 100_000));
  });

  Deno.test(`another run's rows in ${title} go only with --fresh`, async () => {
    using folder = scratch();
    await using store = await open();
    await succeeds(upserts(folder, store.location, numbered(5)));
    const again = upserts(folder, store.location, numbered(2), "again");
    await refuses(again, /holds the output of an earlier run.*--fresh/);
    await succeeds([...again, "--fresh"]);
    assert.deepEqual(await store.numbers(), [0, 1]);
    await refuses(
      upserts(folder, store.location, [{ n: 1 }], "bad").concat("--fresh"),
      /"k" takes/,
    );
  });

  Deno.test(`${title} is written over TLS with a login, and is named when it is gone`, async () => {
    using folder = scratch();
    await using servers = Servers.temporary();
    const env = await servers.up([name], { secure: true }), password = env[`${PREFIX}_PASSWORD`];
    let job;
    {
      await using store = await open(env);
      job = upserts(folder, store.location, numbered(3));
      const refused = (change, message) => {
        const changed = Object.entries(change).map(([key, value]) => [`${PREFIX}_${key}`, value]);
        return refuses(job, message, { env: { ...env, ...Object.fromEntries(changed) } });
      };
      await refused({ PASSWORD: "wrong" }, /refused the password of user "weir"/);
      await refused({ USERNAME: "", PASSWORD: "" }, /needs a login/);
      await refused({ CA: "", TLS: "true" }, new RegExp(`Cannot set up TLS.*${PREFIX}_CA`));
      const { stdout, stderr } = await succeeds(job, { env });
      assert.deepEqual(await store.numbers(), [0, 1, 2]);
      const stored = filesUnder(folder.path).map((file) =>
        Deno.readTextFileSync(`${folder.path}/${file}`)
      );
      assert.ok(![stdout, stderr, ...stored].join().includes(password));
    }
    await servers.kill(name);
    await refuses([...job, "--fresh"], new RegExp(`Cannot reach ${title} at 127.0.0.1`), { env });
  });
}

Deno.test("MySQL gets each type exactly, tells similar keys apart, and refuses a table without the key", async () => {
  using folder = scratch();
  await using store = await mysqlDatabase();
  const odd = "'); DROP TABLE x; -- \\ ? \0 😀";
  const full = { k: odd, x: 5e-324, at: 1615818605007, ok: true, tags: [odd] };
  const rows = [
    { ...full, n: JSON.rawJSON("-9223372036854775808") },
    ...["a", "A", "a ", "á"].map((k, n) => ({ k, n })),
  ];
  const job = upserts(folder, store.location, rows);
  await succeeds(job);
  const [first, ...others] = await store.query(`SELECT * FROM ${TABLE} ORDER BY n`);
  // MariaDB keeps JSON as text.
  const tags = typeof first.tags === "string" ? JSON.parse(first.tags) : first.tags;
  assert.deepEqual({ ...first, tags }, {
    ...full,
    n: "-9223372036854775808",
    at: new Date(full.at),
    ok: 1,
  });
  assert.deepEqual(others.map((row) => row.k), ["a", "A", "a ", "á"]);
  await store.query(`ALTER TABLE ${TABLE} ADD id SERIAL`);
  await succeeds([...job, "--fresh"]);
  await store.query(`ALTER TABLE ${TABLE} ADD UNIQUE KEY by_n (n)`);
  await refuses([...job, "--fresh"], /a second unique key, "by_n"/);
  await store.query(`ALTER TABLE ${TABLE} DROP PRIMARY KEY`);
  await refuses([...job, "--fresh"], /no primary or unique key \(k\)/);
});

Deno.test("MongoDB takes retryWrites=false, which servers without such writes need", async () => {
  using folder = scratch();
  await using store = mongoDatabase();
  await succeeds(upserts(folder, `${store.location}?retryWrites=false`, [{ k: "a", n: 1 }]));
  assert.equal((await store.collection("rows").findOne())!.n, 1);
});

Deno.test("MongoDB takes any field's name and value as data", async () => {
  using folder = scratch();
  await using store = mongoDatabase();
  const row = {
    k: "$k",
    _id: 7,
    $set: { "a.b": 1 },
    big: JSON.rawJSON("9007199254740993"),
    list: [{ _bsontype: "Code" }],
  };
  await succeeds(upserts(folder, store.location, [row]));
  assert.deepEqual(await store.collection("rows").findOne({}, { useBigInt64: true }), {
    _id: "$k",
    k: "$k",
    "%5Fid": 7,
    "%24set": { "a%2Eb": 1 },
    big: 9007199254740993n,
    list: [{ "%5Fbsontype": "Code" }],
  });
});
