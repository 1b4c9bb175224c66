/**
 * `deno task bench:services [kafka avro cassandra postgres sustained outage cluster]`: measures the connectors against
 * servers that it starts on this machine.
 *
 * @module
 */
import { type Name, Servers } from "../../tests/servers/servers.ts";
import { cassandraSink } from "./cassandra.ts";
import { cluster } from "./cluster.ts";
import { avroSource, kafkaSource } from "./kafka.ts";
import { outage, sustained } from "./pipeline.ts";
import { postgresSink } from "./postgres.ts";

const PARTS: Record<string, (servers: Servers) => Promise<void>> = {
  kafka: kafkaSource,
  avro: avroSource,
  cassandra: cassandraSink,
  postgres: postgresSink,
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

const wanted = Deno.args.length > 0 ? Deno.args : Object.keys(PARTS);
/** The parts that don't need all of the pipeline's servers. */
const NEEDS: Record<string, Name[]> = {
  kafka: ["kafka"],
  avro: ["kafka", "registry"],
  cluster: ["kafka"],
  postgres: ["postgres"],
};
const needed = wanted.flatMap((part): Name[] => NEEDS[part] ?? ["kafka", "cassandra", "s3"]);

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
  for (const name of wanted) {
    console.error(`Measuring ${name}...`);
    await PARTS[name]!(servers);
  }
}
Deno.exit();
