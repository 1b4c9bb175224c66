/**
 * The sentiment job, in a process that sends itself SIGKILL at the moment that TRAP names. Every
 * thread imports a job's module, so every thread gets the trap.
 *
 * @module
 */
import { DatabaseSync } from "node:sqlite";
import { isMainThread } from "node:worker_threads";
import type { Job, Source } from "@weir/flow";
import sentiment from "../../jobs/sentiment/job.ts";

const trap: { moment: string; count: number; stopFirst: boolean; read: number; ration?: number } =
  JSON.parse(Deno.env.get("TRAP")!);

/** Falls silent once this thread has had its ration, however quick the machine is. */
function rationed(source: Source<unknown>): Source<unknown> {
  let left = trap.ration ?? Infinity;
  const read = source.read.bind(source);
  return Object.assign(source, {
    async *read(...args: Parameters<typeof read>) {
      for await (const batch of read(...args)) {
        if (left <= 0) await new Promise(() => {});
        left -= batch.records.length;
        yield batch;
      }
    },
  });
}

export default {
  ...sentiment,
  build(options, out) {
    const built = sentiment.build(options, out);
    for (const node of built.graph.nodes) if (node.kind === "source") rationed(node.source);
    return built;
  },
} satisfies Job;

function reach(moment: string): void {
  if (moment !== trap.moment || --trap.count > 0) return;
  Deno.stderr.writeSync(new TextEncoder().encode(`trapped ${moment}\n`));
  Deno.kill(Deno.pid, "SIGKILL");
}

function momentOf(path: string): string {
  if (path.endsWith(".parquet")) return isMainThread ? "recovery" : "commit";
  return /\/(manifest|positions)[^/]*$/.exec(path)?.[1] ?? "state";
}

const { renameSync } = Deno;
Deno.renameSync = (from, to) => {
  const moment = momentOf(String(to));
  reach(`before ${moment}`);
  renameSync(from, to);
  // A checkpoint without new records would leave nothing to commit or to recover.
  if (
    moment === "manifest" &&
    JSON.parse(Deno.readTextFileSync(to)).manifest.sources[0].counts.read <= trap.read + 1
  ) return;
  reach(`after ${moment}`);
  if (moment !== "manifest") return;
  if (trap.moment === "between checkpoints") setTimeout(() => reach(trap.moment), 7 * trap.count);
  // Files are committed when a run stops.
  if (trap.stopFirst) Deno.kill(Deno.pid, "SIGTERM");
  trap.stopFirst = false;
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
