/**
 * Servers' processes, which outlive the one that started them.
 *
 * @module
 */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, openSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { runTool } from "./install.ts";
import { HOST } from "./service.ts";

/** Below the ports that outgoing connections get, so that none takes a port whose server is down. */
const FIRST_PORT = 12_000, PORTS = 20_000;

export function freePorts(count: number): number[] {
  const ports = new Set<number>();
  while (ports.size < count) {
    const port = FIRST_PORT + Math.floor(Math.random() * PORTS);
    try {
      Deno.listen({ hostname: HOST, port }).close();
      ports.add(port);
    } catch (error) {
      if (!(error instanceof Deno.errors.AddrInUse)) throw error;
    }
  }
  return [...ports];
}

/** Starts a command with its output in a file, and gives its process id. */
export async function launch(
  [command, ...args]: string[],
  cwd: string,
  log: string,
): Promise<number> {
  const file = openSync(log, "w");
  try {
    const child = spawn(command!, args, { cwd, detached: true, stdio: ["ignore", file, file] });
    await once(child, "spawn");
    child.unref();
    return child.pid!;
  } finally {
    closeSync(file);
  }
}

/** Process ids are used again, so a server is known by the folder in its command too. */
export async function isRunning(pid: number | undefined, folder: string): Promise<boolean> {
  if (!pid) return false;
  const command = await Promise.try(() =>
    existsSync("/proc/self")
      ? commandOf(pid)
      : runTool("ps", ["-ww", "-o", "command=", "-p", String(pid)])
  ).catch(() => "");
  return command.includes(folder);
}

/** Linux shows no command while a process is between two programs, as Java's launcher is at its start. */
async function commandOf(pid: number): Promise<string> {
  for (let looks = 1;; looks++, await sleep(20)) {
    const command = readFileSync(`/proc/${pid}/cmdline`, "utf8");
    const ended = /^State:\s+Z/m.test(readFileSync(`/proc/${pid}/status`, "utf8"));
    if (command || ended || looks === 250) return command;
  }
}

/** Signals a server and its children. PostgreSQL has a process for each connection. */
export async function signal(pid: number, name: Deno.Signal): Promise<void> {
  const all = await runTool("ps", ["-A", "-o", "ppid=,pid="]);
  const children = all.trim().split("\n").map((line) => line.trim().split(/\s+/).map(Number))
    .filter(([parent]) => parent === pid).map(([, child]) => child!);
  for (const each of [pid, ...children]) {
    try {
      Deno.kill(each, name);
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) throw error;
    }
  }
}

/** Sends a server SIGKILL, and waits until it is gone. */
export async function kill(pid: number | undefined, folder: string): Promise<void> {
  if (!await isRunning(pid, folder)) return;
  await signal(pid!, "SIGKILL");
  while (await isRunning(pid, folder)) await sleep(20);
}
