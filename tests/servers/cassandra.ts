import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { WeirError } from "@weir/flow";
import { jarsOf, runTool } from "./install.ts";
import { HOST, javaOptions, securityVariables, type Service, type Site } from "./service.ts";

const ARTIFACTS = ["org.apache.cassandra:cassandra-all:5.0.9"];

/** The JDK's own packages that Cassandra reaches into. */
const INTERNALS = {
  "java.base": [
    "java.io",
    "java.lang",
    "java.lang.module",
    "java.lang.ref",
    "java.lang.reflect",
    "java.math",
    "java.net",
    "java.nio",
    "java.util",
    "java.util.concurrent",
    "java.util.concurrent.atomic",
    "jdk.internal.loader",
    "jdk.internal.math",
    "jdk.internal.misc",
    "jdk.internal.module",
    "jdk.internal.ref",
    "jdk.internal.reflect",
    "sun.nio.ch",
  ],
  "java.management": ["com.sun.jmx.remote.security"],
  "java.management.rmi": ["com.sun.jmx.remote.internal.rmi"],
  "java.rmi": ["sun.rmi.registry", "sun.rmi.server"],
  "jdk.management": ["com.sun.management.internal"],
};

const LOGGING = `<configuration>
  <appender name="out" class="ch.qos.logback.core.ConsoleAppender">
    <encoder><pattern>%date %level %msg%n</pattern></encoder>
  </appender>
  <root level="INFO"><appender-ref ref="out"/></root>
</configuration>`;

const LIGHT_PROPERTIES = {
  // The clock for timeouts, which wakes a thread at each tick.
  "cassandra.approximate_time_precision_ms": 50,
  "org.apache.cassandra.disable_mbean_registration": true,
};

/** A node that won't restart needn't flush its schema's tables at each change, nor tidy its files. */
const VOLATILE_PROPERTIES = {
  "cassandra.unsafesystem": true,
  "cassandra.test.flush_local_schema_changes": false,
  "cassandra.skip_sync": true,
  "cassandra.autocompaction_on_startup_enabled": false,
};

/** No write waits for the commit log, so a few threads are enough. More would only spin. */
const VOLATILE_SETTINGS = {
  commitlog_sync: "periodic",
  commitlog_sync_period: "10s",
  native_transport_max_threads: 8,
  memtable_heap_space: "1280MiB",
  memtable_flush_writers: 1,
};

/** Nodes in the data centre `datacenter1`. Drivers tell them apart by host, so each has its own on loopback. */
export const cassandra: Service = {
  variable: "CASSANDRA_URL",
  ports: 2,
  securable: true,
  replicable: true,
  fetch: () => jarsOf("cassandra", ARTIFACTS),
  async prepare(site, { load, durable }): Promise<string[]> {
    const version = /^\S+ (\d+)/.exec(await runTool("java", ["--version"]))?.[1];
    if (version !== "17" && version !== "11") {
      throw new WeirError(
        `Cassandra 5.0 doesn't run on Java ${version}. Put a JDK 17 first on the PATH`,
      );
    }
    const jars = await this.fetch();
    const agent = [...Deno.readDirSync(jars)].find(({ name }) => name.startsWith("jamm-"))!.name;
    const settings = join(site.folder, "cassandra.yaml"),
      logging = join(site.folder, "logback.xml");
    // JSON is YAML too.
    Deno.writeTextFileSync(settings, JSON.stringify(settingsOf(site, durable), null, 2));
    Deno.writeTextFileSync(logging, LOGGING);
    const properties = {
      "cassandra-foreground": "yes",
      "cassandra.config": pathToFileURL(settings).href,
      "cassandra.storagedir": join(site.folder, "data"),
      "cassandra.triggers_dir": site.folder,
      "cassandra.skip_wait_for_gossip_to_settle": 0,
      "cassandra.superuser_setup_delay_ms": 0,
      "logback.configurationFile": logging,
      "jdk.attach.allowAttachSelf": true,
      ...load === "light" && LIGHT_PROPERTIES,
      ...!durable && VOLATILE_PROPERTIES,
    };
    return [
      "java",
      ...javaOptions(load),
      "-Xms1g",
      durable ? "-Xmx1g" : "-Xmx3g",
      "-XX:+UseParallelGC",
      `-javaagent:${join(jars, agent)}`,
      ...Object.entries(INTERNALS).flatMap(([module, names]) =>
        names.map((name) => `--add-opens=${module}/${name}=ALL-UNNAMED`)
      ),
      ...Object.entries(properties).map(([name, value]) => `-D${name}=${value}`),
      "-cp",
      join(jars, "*"),
      "org.apache.cassandra.service.CassandraDaemon",
    ];
  },
  async isReady(site, log): Promise<boolean> {
    if (!log.includes("Starting listening for CQL clients") || !log.includes("Startup complete")) {
      return false;
    }
    const others = new Set(log.match(/(?<=InetAddress )\S+(?= is now UP)/g));
    if (others.size < nodesOf(site).length - 1) return false;
    return !site.security || await addUser(site);
  },
  variables: (site) => ({
    CASSANDRA_URL: `cassandra://${nodesOf(site).map((host) => `${host}:${portsOf(site)[0]}`)}`,
    ...securityVariables("CASSANDRA", site),
  }),
};

function nodesOf({ ensemble }: Site): string[] {
  return ensemble?.ports.map((_, index) => `127.0.0.${index + 1}`) ?? [HOST];
}

/** All nodes have the first one's. */
function portsOf({ ensemble, ports }: Site): number[] {
  return ensemble?.ports[0] ?? ports;
}

function settingsOf(site: Site, durable: boolean): object {
  const { security, ensemble } = site, ports = portsOf(site), hosts = nodesOf(site);
  const index = ensemble?.index ?? 0;
  return {
    // With their tokens given and nothing to stream, the nodes can all start at once.
    ...ensemble && {
      initial_token: String(2n ** 64n / BigInt(hosts.length) * BigInt(index) - 2n ** 63n + 1n),
      auto_bootstrap: false,
    },
    cluster_name: "weir",
    num_tokens: 1,
    partitioner: "org.apache.cassandra.dht.Murmur3Partitioner",
    endpoint_snitch: "SimpleSnitch",
    listen_address: hosts[index],
    rpc_address: hosts[index],
    native_transport_port: ports[0],
    storage_port: ports[1],
    seed_provider: [{
      class_name: "org.apache.cassandra.locator.SimpleSeedProvider",
      parameters: [{ seeds: hosts.map((host) => `${host}:${ports[1]}`).join() }],
    }],
    // By default a node acknowledges writes that it hasn't synced, and relies on other replicas.
    ...durable ? { commitlog_sync: "batch" } : VOLATILE_SETTINGS,
    auto_snapshot: false,
    ...security && {
      authenticator: "PasswordAuthenticator",
      client_encryption_options: {
        enabled: true,
        optional: false,
        keystore: security.keystore,
        keystore_password: security.password,
        store_type: "PKCS12",
      },
    },
  };
}

/** A new node has one well-known login, which appears a moment after it starts. */
async function addUser({ ports, security }: Site): Promise<boolean> {
  const { username, password, ca } = security!;
  const client = new (await import("cassandra-driver")).default.Client({
    contactPoints: [`${HOST}:${ports[0]}`],
    localDataCenter: "datacenter1",
    credentials: { username: "cassandra", password: "cassandra" },
    sslOptions: { ca: Deno.readTextFileSync(ca) },
  });
  const cql =
    `CREATE ROLE IF NOT EXISTS ${username} WITH PASSWORD = '${password}' AND LOGIN = true`;
  return await client.execute(cql).then(() => true, () => false).finally(() => client.shutdown());
}
