/**
 * `deno task bench:services [kafka cassandra sustained outage cluster]`: measures the connectors against
 * servers that it starts on this machine.
 *
 * @module
 */
import { Servers } from "../../tests/servers/servers.ts";
import { cassandraSink } from "./cassandra.ts";
import { cluster } from "./cluster.ts";
import { kafkaSource } from "./kafka.ts";
import { outage, sustained } from "./pipeline.ts";

const PARTS: Record<string, (servers: Servers) => Promise<void>> = {
  kafka: kafkaSource,
  cassandra: cassandraSink,
  sustained,
  outage,
  cluster,
};

const unknown = Deno.args.find((name) => !Object.hasOwn(PARTS, name));
if (unknown) {
  console.error(
    `error: Unknown part ${JSON.stringify(unknown)}. Use ${Object.keys(PARTS).join(", ")}`,
  );
  Deno.exit(1);
}

const needed = Deno.args.join() === "cluster"
  ? ["kafka"] as const
  : ["kafka", "cassandra", "s3"] as const;

{
  await using servers = Servers.temporary(needed);
  // The servers would outlive this process.
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    Deno.addSignalListener(
      signal,
      () => servers[Symbol.asyncDispose]().finally(() => Deno.exit(130)),
    );
  }
  for (const [name, value] of Object.entries(await servers.up(needed))) Deno.env.set(name, value);
  for (const name of Deno.args.length > 0 ? Deno.args : Object.keys(PARTS)) {
    console.error(`Measuring ${name}...`);
    await PARTS[name]!(servers);
  }
}
Deno.exit();
