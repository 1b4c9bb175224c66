/**
 * `deno task test:services [FILE...]`: runs this folder's tests against real servers. It starts
 * those whose variable, such as KAFKA_URL, isn't set.
 *
 * @module
 */
import { NAMES, Servers, SERVICES } from "../servers/servers.ts";

/** How the five servers mark a warning or an error. */
const COMPLAINT = /\b(WARN|ERROR)\b|\[Warning\]|"s":"[WEF]"|^[WEF]\d{4} /;

/** These go first, or they would be left to run alone at the end. */
const LONGEST = /\/(pipeline|cluster)\.service\.ts$/;

const folder = import.meta.dirname!;
const all = [...Deno.readDirSync(folder)].map(({ name }) => `${folder}/${name}`).filter((path) =>
  path.endsWith(".service.ts")
);

/** A failure's cause may be in a server's log, which goes with the server. */
function printComplaints(name: string, log: string): void {
  const complaints = Deno.readTextFileSync(log).split("\n").filter((line) => COMPLAINT.test(line));
  if (complaints.length === 0) return;
  console.error(`The last warnings and errors of ${name}:`);
  for (const line of complaints.slice(-3)) console.error(`  ${line.slice(0, 240)}`);
}

async function main(): Promise<number> {
  const interrupt = new AbortController();
  // The servers have to be stopped too.
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    Deno.addSignalListener(signal, () => interrupt.abort());
  }
  await using servers = Servers.temporary();
  const started = NAMES.filter((name) => !Deno.env.get(SERVICES[name].variable));
  const env = await servers.up(started, { durable: false });
  if (interrupt.signal.aborted) return 130;
  const files = Deno.args.some((arg) => arg.endsWith(".ts"))
    ? []
    : all.sort().sort((a, b) => Number(LONGEST.test(b)) - Number(LONGEST.test(a)));
  // Three files keep two cores busy, and each may start servers of its own.
  env.DENO_JOBS = "3";
  const args = ["test", "-A", "--no-check", "--parallel", ...files, ...Deno.args];
  const tests = new Deno.Command(Deno.execPath(), { args, env, signal: interrupt.signal });
  const { code } = await tests.spawn().status;
  if (code !== 0 && !interrupt.signal.aborted) {
    for (const name of started) printComplaints(name, servers.logOf(name));
  }
  return code;
}

Deno.exit(await main());
