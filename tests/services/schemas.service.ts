import assert from "node:assert/strict";
import { fromKafka, toKafka } from "@weir/flow/kafka";
import { sinkHarness } from "@weir/flow/testing";
import { runTool } from "../servers/install.ts";
import { manifestOf, refuses, startWeir, succeeds, until } from "../support/command.ts";
import { readAll } from "../support/reading.ts";
import { rowsIn, scratch } from "../support/scratch.ts";
import { parquetRows } from "../support/tables.ts";
import { copy, newTopic, numbersOf } from "./copying.ts";
import { confluentPython } from "./downloads.ts";
import { javaClient } from "./java_client.ts";

const REGISTRY = Deno.env.get("REGISTRY_URL")!,
  AT = new Date("2021-03-15T14:30:05.007Z"),
  MOST = 2n ** 63n - 1n;
const schemaIn = (name: string) => Deno.readTextFileSync(`${import.meta.dirname}/schemas/${name}`);
const AVRO = JSON.parse(schemaIn("order.avsc"));
/** A sink's schema stands alone. */
const PROTOBUF = schemaIn("orders.proto").replace('import "money.proto";', "").replace(
  /message Refund[^]*/,
  "",
);

const IN_AVRO = {
  n: MOST,
  at: AT,
  total: -19.99,
  note: "naïve 😀",
  state: "SENT",
  tags: { a: ["", "b"] },
};
const IN_PROTOBUF = {
  n: MOST,
  at: AT,
  state: "SENT",
  lines: [{ name: "naïve 😀", count: 0, is_gift: null }],
  counts: { "-5": 2n ** 64n - 1n },
  weight: 0,
};

async function confluent(...args: string[]) {
  const python = `${await confluentPython()}/bin/python`;
  return (await runTool(python, [
    "-B",
    `${import.meta.dirname}/confluent_client.py`,
    REGISTRY,
    ...args,
  ])).trim().split("\n");
}

const read = (url: string, schema = (row) => structuredClone(row)) =>
  readAll(fromKafka(url, schema, { until: "end" }));

async function write(url: string, options: object, records: object[]) {
  await using writer = await sinkHarness(
    toKafka(`${url}?registry=${REGISTRY}`, { ...options, create: { partitions: 1 } }),
  );
  await writer.write(records);
  await writer.prepare();
  await writer.commit();
}

Deno.test("Confluent's Avro and Protobuf messages are read in each version, and broken ones rejected", async () => {
  await using java = javaClient();
  const { topic, url } = newTopic(),
    messages = (await confluent("write", topic)).map((line) => Uint8Array.fromBase64(line));
  const [, avro, protobuf] = messages;
  const broken = [
    avro.subarray(0, -9),
    new Uint8Array([...avro, 0]),
    protobuf.subarray(0, -2),
    avro.with(1, 127),
  ];
  await java.tell("create", topic, 1);
  await java.tell("producer", "p", "lz4", false);
  await java.send("p", topic, 0, [...broken, ...messages, { n: 4 }].map((value) => ({ value })));
  const { records: rows, rejected, raws } = await read(`${url}?registry=${REGISTRY}`);
  assert.deepEqual(rows, [
    { n: 1, at: AT },
    IN_AVRO,
    IN_PROTOBUF,
    { n: 3, total: { cents: -1999 } },
    { n: 4 },
  ]);
  assert.deepEqual(raws, broken.map((bytes) => bytes.toBase64()));
  assert.match(rejected[3], /^3: the registry has no schema \d+$/);
  assert.match((await read(url)).rejected[4], /may be Avro or Protobuf. If so, set KAFKA_REGISTRY/);
});

Deno.test("Confluent's client reads the Avro and Protobuf that a sink writes", async () => {
  await using java = javaClient();
  const readBack = async (kind: string, options: object, records: object[]) => {
    const { topic, url } = newTopic();
    await write(url, options, records);
    const values = (await java.tell("read", topic)).map((parts) => parts[3]);
    return (await confluent("read", topic, kind, ...values)).map((line) =>
      JSON.parse(line.replace(/\b\d{19}\b(?!")/, '"$&"'))
    );
  };
  const at = "2021-03-15 14:30:05.007000+00:00";
  assert.deepEqual(
    await readBack("avro", { avro: AVRO }, [IN_AVRO, { n: -1, at: AT, total: 1.28, other: 1 }]),
    [
      { ...IN_AVRO, n: `${MOST}`, at, total: "-19.99" },
      { n: -1, at, total: "1.28", note: null, state: "NEW", tags: {} },
    ],
  );
  assert.deepEqual(await readBack("protobuf", { protobuf: PROTOBUF }, [IN_PROTOBUF]), [
    {
      n: `${MOST}`,
      at: AT.toJSON(),
      state: "SENT",
      lines: [{ name: "naïve 😀", count: 0 }],
      counts: { "-5": `${2n ** 64n - 1n}` },
    },
  ]);
});

Deno.test("a sink names a record that doesn't fit, and a schema that the subject's rule forbids", async () => {
  const { topic, url } = newTopic();
  await assert.rejects(
    write(url, { avro: AVRO }, [{ n: "1", at: AT }]),
    /doesn't fit its schema: n is "1"/,
  );
  for (
    const wrong of [{ n: 0.5 }, { state: "LOST" }, { lines: {} }, { lines: [{ count: 2 ** 31 }] }, {
      weight: "1",
    }]
  ) {
    await assert.rejects(
      write(newTopic().url, { protobuf: PROTOBUF }, [wrong]),
      /doesn't fit its schema: \w+ is /,
    );
  }
  await assert.rejects(write(url, { avro: { type: "nothing" } }, []), /its schema has a mistake/);
  const rule = {
    method: "PUT",
    headers: { "content-type": "application/json" },
    body: '{"compatibility":"BACKWARD"}',
  };
  await (await fetch(`${REGISTRY}/config/${topic}-value`, rule)).text();
  const withField = (field: object) => ({
    avro: { ...AVRO, fields: [...AVRO.fields, { name: "shop", type: "string", ...field }] },
  });
  await assert.rejects(write(url, withField({}), []), /The schema registry refused the schema/);
  await write(url, withField({ default: "Oslo" }), [{ n: 1, at: AT }]);
  const { records: rows } = await read(`${url}?registry=${REGISTRY}`, (row) => row.shop);
  assert.deepEqual(rows, ["Oslo"]);
});

Deno.test("a registry's wrong login is named at the start, and its outage is waited out", async () => {
  using folder = scratch();
  const { url } = newTopic(), out = folder.path;
  let isAway = false;
  await using gate = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    if (request.headers.get("authorization") !== `Basic ${btoa("me:sesame")}`) {
      return new Response("", { status: 401 });
    }
    return isAway
      ? new Response("", { status: 503 })
      : fetch(REGISTRY + new URL(request.url).pathname);
  });
  const login = (password: string) => ({
    env: { KAFKA_REGISTRY: `http://me:${password}@127.0.0.1:${gate.addr.port}` },
  });
  await write(url, {}, [{ n: 0 }]);
  const args = copy({ from: url, out, live: true, "checkpoint-interval": "200ms" });
  await refuses(
    args,
    /registry at 127.0.0.1:\d+ answered with status 401. Check the address and the login/,
    login("wrong"),
  );
  await using job = startWeir(args, login("sesame"));
  await until(() => manifestOf(out, "copy")?.sources[0].counts.read === 1);
  isAway = true;
  await write(url, { avro: { ...AVRO, fields: AVRO.fields.slice(0, 1) } }, [{ n: 1 }]);
  await job.says(/Waiting for the schema registry at /);
  isAway = false;
  await until(() => rowsIn(`${out}/rows`).length === 2);
  job.kill("SIGTERM");
  const { stdout, stderr } = await job.ended;
  assert.deepEqual(numbersOf(rowsIn(`${out}/rows`)), [0, 1]);
  assert.doesNotMatch(
    stdout + stderr + JSON.stringify(manifestOf(out, "copy")),
    /sesame|Restarting/,
  );
});

Deno.test("the sentiment job reads tweets in Avro", async () => {
  using folder = scratch();
  const { url } = newTopic(), time = { type: "long", logicalType: "timestamp-millis" };
  const fields = [{ name: "id", type: "long" }, { name: "created_at", type: time }, {
    name: "text",
    type: "string",
  }];
  await write(url, { avro: { type: "record", name: "Tweet", fields } }, [{
    id: MOST,
    created_at: AT,
    text: "$ACME is great",
  }]);
  await succeeds([
    "run",
    "sentiment",
    "--tweets",
    `${url}?registry=${REGISTRY}`,
    "--until",
    "end",
    "--out",
    folder.path,
  ]);
  const [{ id, created_at, symbols }] = await parquetRows(`${folder.path}/lake/bronze/tweets`);
  assert.deepEqual([id, created_at, symbols], [`${MOST}`, AT.toJSON(), ["ACME"]]);
});
