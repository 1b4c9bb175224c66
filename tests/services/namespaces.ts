/**
 * Networks of their own, on whose loopback some of this machine's ports appear, with a delay. A relay
 * inside takes each connection through a Unix socket to one outside, so nothing listens off loopback.
 *
 * @module
 */
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { runTool } from "../servers/install.ts";
import { HOST } from "../servers/service.ts";
import { start } from "../support/command.ts";
import { uniqueName } from "./stores.ts";

/** Passes connections on, each way `delay` milliseconds late. Not every kernel has netem for that. */
async function relay(from, to, delay: number) {
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ ...to, noDelay: true });
    for (const [source, target] of [[near, far], [far, near]]) {
      source.on("data", (bytes) => setTimeout(() => target.write(bytes), delay));
      source.on("close", () => setTimeout(() => target.end(), delay)).on("error", () => {});
    }
  });
  await once(server.listen(from), "listening");
  return server;
}

export async function namespace(ports: number[], delay: number) {
  await using parts = new AsyncDisposableStack();
  const name = uniqueName(), folder = Deno.makeTempDirSync(), inside = ["netns", "exec", name];
  parts.defer(() => Deno.removeSync(folder, { recursive: true }));
  await runTool("ip", ["netns", "add", name]);
  parts.defer(async () => void await runTool("ip", ["netns", "delete", name]));
  await runTool("ip", ["-n", name, "link", "set", "lo", "up"]);
  for (const port of ports) {
    parts.adopt(
      await relay({ path: `${folder}/${port}` }, { host: HOST, port }, delay),
      (server) => void server.close(),
    );
  }
  const within = (command: string, args: string[], options?) =>
    start("ip", [...inside, command, ...args], options);
  await parts.use(
    within(Deno.execPath(), ["run", "-A", import.meta.filename!, folder, ...ports.map(String)]),
  ).says(/ready/);
  const queue = (words: string) => runTool("ip", [...inside, "tc", "qdisc", ...words.split(" ")]);
  const running = parts.move();
  return {
    start: within,
    /** Drops every packet, so that connections hang rather than close. */
    cut: () => queue("add dev lo root pfifo limit 0"),
    mend: () => queue("delete dev lo root"),
    [Symbol.asyncDispose]: () => running.disposeAsync(),
  };
}

if (import.meta.main) {
  const [folder, ...ports] = Deno.args;
  for (const port of ports) {
    await relay({ host: HOST, port: Number(port) }, { path: `${folder}/${port}` }, 0);
  }
  console.error("ready");
}
