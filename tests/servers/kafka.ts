import { existsSync } from "node:fs";
import { join } from "node:path";
import { jarsOf, runTool } from "./install.ts";
import {
  HOST,
  javaOptions,
  type Security,
  securityVariables,
  type Service,
  type Site,
} from "./service.ts";

const ARTIFACTS = [
  "org.apache.kafka:kafka_2.13:4.4.0",
  "org.slf4j:slf4j-api:2.0.20",
  "org.slf4j:slf4j-simple:2.0.20",
];

/** The class path of the broker, which has Kafka's Java client too. */
export async function kafkaClassPath(): Promise<string> {
  return join(await kafka.fetch(), "*");
}

/** Brokers that are also their controllers. */
export const kafka: Service = {
  variable: "KAFKA_URL",
  ports: 3,
  securable: true,
  replicable: true,
  fetch: () => jarsOf("kafka", ARTIFACTS),
  async prepare(site, { load }): Promise<string[]> {
    const { folder, security, ensemble } = site, path = join(folder, "server.properties");
    const java = ["-Xmx768m", "-XX:+UseParallelGC", "-cp", await kafkaClassPath()];
    const lines = Object.entries(settingsOf(site)).map(([name, value]) =>
      `${name}=${escaped(String(value))}\n`
    );
    Deno.writeTextFileSync(path, lines.join(""));
    if (!existsSync(join(folder, "data", "meta.properties"))) {
      const id = Uint8Array.fromHex((ensemble?.id ?? crypto.randomUUID()).replaceAll("-", ""))
        .toBase64({ alphabet: "base64url", omitPadding: true });
      const users = ["256", "512"].flatMap((bits) =>
        security
          ? `--add-scram=SCRAM-SHA-${bits}=[name=${security.username},password=${security.password}]`
          : []
      );
      const format = [
        "format",
        ...ensemble ? [] : ["--standalone"],
        `--cluster-id=${id}`,
        "--config",
        path,
        ...users,
      ];
      await runTool("java", [
        ...javaOptions("light"),
        ...java,
        "kafka.tools.StorageTool",
        ...format,
      ]);
    }
    return ["java", ...javaOptions(load), ...java, "kafka.Kafka", path];
  },
  isReady: (_site, log) => log.includes("Kafka Server started"),
  variables: (site) => ({
    KAFKA_URL: `kafka://${
      (site.ensemble?.ports ?? [site.ports]).map(([port]) => `${HOST}:${port}`)
    }`,
    ...securityVariables("KAFKA", site),
  }),
};

function settingsOf(
  { folder, ports, security, ensemble }: Site,
): Record<string, string | number | boolean> {
  const copies = Math.min(3, ensemble?.ports.length ?? 1);
  const listeners = ["CLIENT", "CONTROLLER", "BROKER"].map((name, i) =>
    `${name}://${HOST}:${ports[i]}`
  ).join();
  return {
    "process.roles": "broker,controller",
    "node.id": 1 + (ensemble?.index ?? 0),
    "log.dirs": join(folder, "data"),
    "listeners": listeners,
    "advertised.listeners": listeners,
    "controller.listener.names": "CONTROLLER",
    ...ensemble
      ? {
        "controller.quorum.voters": ensemble.ports.map(([, port], i) => `${i + 1}@${HOST}:${port}`)
          .join(),
      }
      : { "controller.quorum.bootstrap.servers": `${HOST}:${ports[1]}` },
    "min.insync.replicas": Math.ceil(copies / 2),
    "inter.broker.listener.name": "BROKER",
    "listener.security.protocol.map": `CLIENT:${
      security ? "SASL_SSL" : "PLAINTEXT"
    },CONTROLLER:PLAINTEXT,BROKER:PLAINTEXT`,
    "offsets.topic.replication.factor": copies,
    "offsets.topic.num.partitions": 2,
    "transaction.state.log.replication.factor": copies,
    "transaction.state.log.min.isr": Math.ceil(copies / 2),
    "transaction.state.log.num.partitions": 2,
    "transaction.abort.timed.out.transaction.cleanup.interval.ms": 1000,
    "group.initial.rebalance.delay.ms": 0,
    ...security && securitySettings(security),
  };
}

function securitySettings({ username, password, keystore }: Security): Record<string, string> {
  const modules = "org.apache.kafka.common.security",
    scram = `${modules}.scram.ScramLoginModule required;`;
  return {
    "ssl.keystore.type": "PKCS12",
    "ssl.keystore.location": keystore,
    "ssl.keystore.password": password,
    "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512,OAUTHBEARER",
    // It takes unsigned tokens that have this scope, and ends a session when its token expires.
    "listener.name.client.oauthbearer.sasl.jaas.config":
      `${modules}.oauthbearer.OAuthBearerLoginModule required unsecuredLoginStringClaim_sub="broker" unsecuredValidatorRequiredScope="kafka";`,
    "listener.name.client.oauthbearer.connections.max.reauth.ms": "3600000",
    "listener.name.client.plain.sasl.jaas.config":
      `${modules}.plain.PlainLoginModule required user_${username}="${password}";`,
    "listener.name.client.scram-sha-256.sasl.jaas.config": scram,
    "listener.name.client.scram-sha-512.sasl.jaas.config": scram,
  };
}

/** Java reads such files as Latin-1. */
function escaped(value: string): string {
  return value.replace(
    /[^ -[\]-~]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
