/**
 * The Kafka source beside a kafkajs consumer. Each reads a topic in a process of its own, on one
 * thread, and is timed from its first message to its last.
 *
 * @module
 */
import { fileURLToPath } from "node:url";
import { runJob } from "@weir/flow";
import { toKafka } from "@weir/flow/kafka";
import { sinkHarness } from "@weir/flow/testing";
import kafkajs from "kafkajs";
import { runTool } from "../../tests/servers/install.ts";
import { scratchFolder, tweetLine } from "../data.ts";
import { compare, type Figures } from "../measure.ts";

const MESSAGES = 1_000_000, PARTITIONS = 3, ROUNDS = 5;
/** A producer that keeps up with a busy feed sends about this many at once. */
const MESSAGES_A_BATCH = 500;
const TOPIC = "reading";

function client(): kafkajs.Kafka {
  const brokers = [new URL(Deno.env.get("KAFKA_URL")!).host];
  return new kafkajs.Kafka({ brokers, logLevel: kafkajs.logLevel.NOTHING });
}

async function fill(): Promise<void> {
  const admin = client().admin();
  await admin.createTopics({
    topics: [{ topic: TOPIC, numPartitions: PARTITIONS }],
    waitForLeaders: false,
  });
  await admin.disconnect();
  const producer = client().producer();
  await producer.connect();
  for (let first = 0; first < MESSAGES; first += MESSAGES_A_BATCH) {
    const partition = first / MESSAGES_A_BATCH % PARTITIONS;
    const messages = Array.from(
      { length: MESSAGES_A_BATCH },
      (_, i) => ({ partition, value: tweetLine(first + i) }),
    );
    await producer.send({ topic: TOPIC, messages });
  }
  await producer.disconnect();
}

/** Prints the messages a second. It doesn't look at them. */
async function consume(): Promise<void> {
  const consumer = client().consumer({ groupId: crypto.randomUUID() });
  const done = Promise.withResolvers<void>();
  let seen = 0, began: number | undefined;
  await consumer.subscribe({ topic: TOPIC, fromBeginning: true });
  await consumer.run({
    autoCommit: false,
    eachBatch({ batch }): Promise<void> {
      began ??= performance.now();
      if ((seen += batch.messages.length) === MESSAGES) done.resolve();
      return Promise.resolve();
    },
  });
  await done.promise;
  console.log(String(1000 * MESSAGES / (performance.now() - began!)));
}

async function speedOf(reader: "weir" | "kafkajs", topic = TOPIC): Promise<number> {
  const speed = Number(
    await runTool(Deno.execPath(), ["run", "-A", fileURLToPath(import.meta.url), reader, topic]),
  );
  if (speed > 0) return speed;
  throw new Error(`${reader} did not read the whole topic`);
}

export async function kafkaSource(): Promise<void> {
  await fill();
  const weir: Figures = [], bare: Figures = [];
  for (let round = 0; round < ROUNDS; round++) {
    weir.push(await speedOf("weir"));
    bare.push(await speedOf("kafkajs"));
  }
  compare("The Kafka source, parsing JSON, over a bare kafkajs consumer", {
    of: weir,
    over: bare,
    atLeast: 0.8,
  });
}

const TWEET = {
  type: "record",
  name: "Tweet",
  fields: Object.keys(JSON.parse(tweetLine(0))).map((name) => ({ name, type: "string" })),
};

/** The same tweets as JSON and as Avro, both without compression, and all their fields as text. */
export async function avroSource(): Promise<void> {
  const formats = { json: {}, avro: { avro: TWEET } },
    settings = `?registry=${Deno.env.get("REGISTRY_URL")}`;
  for (const [topic, format] of Object.entries(formats)) {
    const options = {
      ...format,
      compression: "none",
      guarantee: "at-least-once",
      create: { partitions: PARTITIONS },
    } as const;
    await using sink = await sinkHarness(
      toKafka(`${Deno.env.get("KAFKA_URL")}/${topic}${settings}`, options),
    );
    for (let first = 0; first < MESSAGES; first += MESSAGES_A_BATCH) {
      await sink.write(
        Array.from({ length: MESSAGES_A_BATCH }, (_, i) => JSON.parse(tweetLine(first + i))),
      );
    }
  }
  const json: Figures = [], avro: Figures = [];
  for (let round = 0; round < ROUNDS; round++) {
    json.push(await speedOf("weir", `json${settings}`));
    avro.push(await speedOf("weir", `avro${settings}`));
  }
  compare("The Kafka source on Avro, over JSON", { of: avro, over: json, atLeast: 1 });
}

if (import.meta.main) {
  if (Deno.args[0] === "kafkajs") await consume();
  else {
    const options = { topic: `${Deno.env.get("KAFKA_URL")}/${Deno.args[1]}`, messages: MESSAGES };
    await runJob(import.meta.resolve("./reading_job.ts"), {
      options,
      workers: 1,
      out: scratchFolder(),
    });
  }
  Deno.exit();
}
