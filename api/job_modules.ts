/**
 * Remembers the module that defined each job, so that a test can load it again as each worker would.
 *
 * @module
 */
import type { Job } from "../runtime/graph/job.ts";

const modules = new WeakMap<Job, string>();
let instances = 0;

/** The local modules that have led to this call, the nearest first. */
function callers(): string[] {
  const frames = new Error().stack?.matchAll(/(file:\/\/.+?):\d+:\d+\)?$/gm) ?? [];
  return [...new Set(Array.from(frames, ([, url]) => new URL(url!).href))];
}

/** For `defineJob`, whose caller comes after this module and its own. */
export function noteModuleOf(job: Job): void {
  const module = callers()[2];
  if (module) modules.set(job, module);
}

/**
 * The same job from so many new instances of its module, each with variables of its own. A job that no
 * other module exports by default stands for itself.
 */
export async function instancesOf(job: Job, count: number): Promise<Job[]> {
  const module = modules.get(job), same = Array.from({ length: count }, () => job);
  // A module that runs its own job would run it again, or wait for itself to be loaded.
  if (!module || module === Deno.mainModule || callers().includes(module)) return same;
  const { state } = Deno.permissions.querySync({ name: "read", path: new URL(module) });
  if (state !== "granted") return same;
  const code = await Deno.readTextFile(new URL(module)).catch(() => "");
  if (!/^export default\b/m.test(code)) return same;
  if ((await import(module)).default !== job) return same;
  const next = (): string => `${module.split("?")[0]}?instance=${++instances}`;
  return await Array.fromAsync(same, async () => (await import(next())).default);
}
