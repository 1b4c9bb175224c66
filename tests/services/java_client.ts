import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawn } from "node:child_process";
import { hash } from "node:crypto";
import { once } from "node:events";
import { delimiter } from "node:path";
import { createInterface } from "node:readline";
import { cached, runTool } from "../servers/install.ts";
import { kafkaClassPath } from "../servers/kafka.ts";
import { javaOptions } from "../servers/service.ts";

/** An object is sent as JSON, and `null` is a tombstone. */
export type Outgoing = { at?: number; key?: string; value: object | string | Uint8Array | null };

const classPath = await compiled();

/** Compiling the client takes longer than running it, so that is done once. Gives its class path. */
async function compiled(): Promise<string> {
  const source = `${import.meta.dirname}/Client.java`, jars = await kafkaClassPath();
  const version = hash("sha256", jars + Deno.readTextFileSync(source), "hex").slice(0, 8);
  const classes = await cached(
    `kafka-client-${version}`,
    (draft) =>
      runTool("javac", ["--release", "17", "-proc:none", "-cp", jars, "-d", draft, source]),
  );
  return classes + delimiter + jars;
}

function encoded(content: Outgoing["value"] | undefined): string {
  if (content === null || content === undefined) return "-";
  const plain = typeof content === "string" || content instanceof Uint8Array;
  return Buffer.from(plain ? content as string : JSON.stringify(content)).toString("base64");
}

/** Kafka's own client, in a process of its own. */
export function javaClient(env: Record<string, string> = Deno.env.toObject()) {
  const settings = [`bootstrap.servers=${env.KAFKA_URL!.split("/")[2]}`];
  if (env.KAFKA_CA) {
    settings.push("ssl.truststore.type=PEM", `ssl.truststore.location=${env.KAFKA_CA}`);
  }
  if (env.KAFKA_PASSWORD) {
    settings.push(
      `security.protocol=${env.KAFKA_CA ? "SASL_SSL" : "SASL_PLAINTEXT"}`,
      "sasl.mechanism=PLAIN",
      `sasl.jaas.config=org.apache.kafka.common.security.plain.PlainLoginModule required username="${env.KAFKA_USERNAME}" password="${env.KAFKA_PASSWORD}";`,
    );
  }
  const options = [
    ...javaOptions("light"),
    "-XX:+UseSerialGC",
    "-Dorg.slf4j.simpleLogger.defaultLogLevel=error",
    "-cp",
    classPath,
  ];
  const child = spawn("java", [...options, "Client", ...settings], {
    stdio: ["pipe", "pipe", "inherit"],
  });
  const closed = once(child, "close");
  const replies = createInterface({ input: child.stdout! })[Symbol.asyncIterator]();
  const tell = async (...words: unknown[]): Promise<string[][]> => {
    child.stdin!.write(`${words.flat().join(" ")}\n`);
    const lines: string[][] = [];
    for (let line; (line = (await replies.next()).value) !== "ok";) {
      lines.push((line ?? assert.fail(`The Java client failed on ${words[0]}`)).split(" "));
    }
    return lines;
  };
  return {
    tell,
    send: (producer: string, topic: string, partition: number, messages: Outgoing[]) =>
      tell(
        "send",
        producer,
        topic,
        partition,
        messages.flatMap(({ at = Date.now(), key, value }) => [at, encoded(key), encoded(value)]),
      ),
    /** The committed messages. It asserts that each key is where Java's producer would put it. */
    async read(topic: string) {
      return (await tell("read", topic)).map(([partition, expected, ...parts]) => {
        assert.equal(partition, expected);
        const [key, value, header] = parts.map((part) =>
          part === "-" ? null : Buffer.from(part, "base64").toString()
        );
        return { partition: Number(partition), key, value: JSON.parse(value!), header };
      });
    },
    async [Symbol.asyncDispose]() {
      child.kill("SIGKILL");
      await closed;
    },
  };
}
