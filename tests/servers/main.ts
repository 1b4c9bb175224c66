/**
 * `deno task services`: real servers on loopback, for tests and for trying things out.
 *
 * @module
 */
import { fileURLToPath } from "node:url";
import { WeirError } from "@weir/flow";
import { type Name, NAMES, Servers } from "./servers.ts";

const USAGE = `deno task services up [${NAMES.join(" ")}] [--secure | --replicated]
  Starts the servers, or all, and prints their variables for a shell to evaluate.
  With --secure, all but S3 and the registry need TLS and a login.
  With --replicated, Kafka and Cassandra have three nodes each.
deno task services down [${NAMES.join(" ")}]
  Stops the servers that up started, and deletes their data.`;

function quoted(value: string): string {
  return /^[\w:/.,@-]*$/.test(value) ? value : `'${value.replaceAll("'", "'\\''")}'`;
}

async function main([command, ...args]: string[]): Promise<void> {
  if (command === undefined || [command, ...args].includes("--help")) return console.log(USAGE);
  const given = args.filter((arg) => !["--secure", "--replicated"].includes(arg)) as Name[];
  const unknown = given.find((name) => !NAMES.includes(name));
  if (unknown) {
    throw new WeirError(`Unknown server ${JSON.stringify(unknown)}. Use ${NAMES.join(", ")}`);
  }
  const names = given.length > 0 ? given : NAMES;
  const servers = new Servers(
    Deno.env.get("WEIR_SERVICES_DIR") || fileURLToPath(import.meta.resolve("../../.services")),
  );
  if (command === "down") return await servers.down(names);
  if (command !== "up") {
    throw new WeirError(`Unknown command ${JSON.stringify(command)}. Use up or down`);
  }
  const variables = await servers.up(names, {
    secure: args.includes("--secure"),
    nodes: args.includes("--replicated") ? 3 : 1,
  });
  for (const name of names) console.error(`${name} is ready, as process ${servers.pidOf(name)}.`);
  for (const [name, value] of Object.entries(variables)) console.log(`${name}=${quoted(value)}`);
  console.log(`export ${Object.keys(variables).join(" ")}`);
}

Deno.exit(
  await main(Deno.args).then(() => 0, (error) => {
    console.error(`error: ${error.message}`);
    return 1;
  }),
);
