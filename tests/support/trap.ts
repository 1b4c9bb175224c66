/**
 * Has the process send itself SIGKILL at the moment that TRAP names, if any. Every thread imports a
 * job's module, so every thread gets the trap.
 *
 * @module
 */
import { existsSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { isMainThread } from "node:worker_threads";
import { readBy } from "../../runtime/checkpoint/manifest.ts";

export const trap: {
  moment: string;
  count: number;
  stopFirst: boolean;
  ration?: number;
} = JSON.parse(Deno.env.get("TRAP") ?? "{}");

function reach(moment: string): void {
  if (moment !== trap.moment || --trap.count > 0) return;
  Deno.stderr.writeSync(new TextEncoder().encode(`trapped ${moment}\n`));
  Deno.kill(Deno.pid, "SIGKILL");
}

function momentOf(path: string): string {
  if (path.endsWith(".parquet")) return isMainThread ? "recovery" : "commit";
  return /\/(manifest|positions)[^/]*$/.exec(path)?.[1] ?? "state";
}

function recordsIn(manifest: string | URL): number {
  return existsSync(manifest) ? readBy(JSON.parse(Deno.readTextFileSync(manifest))) : 0;
}

const { renameSync } = Deno;
Deno.renameSync = (from, to) => {
  const moment = momentOf(String(to));
  // A checkpoint without new records would leave nothing to commit or to recover.
  if (moment === "manifest" && recordsIn(from) <= recordsIn(to)) return renameSync(from, to);
  reach(`before ${moment}`);
  renameSync(from, to);
  reach(`after ${moment}`);
  if (moment !== "manifest") return;
  if (trap.moment === "between checkpoints") setTimeout(() => reach(trap.moment), 7 * trap.count);
  // Files are committed when a run stops.
  if (trap.stopFirst) Deno.kill(Deno.pid, "SIGTERM");
  trap.stopFirst = false;
};

const { linkSync } = Deno;
Deno.linkSync = (from, to) => {
  reach("before log");
  linkSync(from, to);
  reach("after log");
};

const { dlopen } = Deno;
Deno.dlopen = (...args) => {
  reach("before exchange");
  return dlopen(...args);
};

const { prepare } = DatabaseSync.prototype;
DatabaseSync.prototype.prepare = function (sql) {
  const statement = prepare.call(this, sql);
  if (sql !== "COMMIT" || isMainThread) return statement;
  const run = statement.run.bind(statement);
  return Object.assign(statement, {
    run() {
      reach("in an upsert");
      return run();
    },
  });
};
