import type { CheckpointStore } from "../runtime/checkpoint/store.ts";
import type { Job, SetupContext } from "../runtime/graph/job.ts";
import { flagOf } from "./options.ts";

/**
 * The options, with those that the job infers and the user left out. `resumed` is where the run
 * would go on from. What an unfinished run had holds, since its output was written to suit.
 */
export async function withInferred(
  job: Job,
  given: Record<string, unknown>,
  resumed: CheckpointStore | undefined,
  context: SetupContext,
): Promise<{ options: Record<string, unknown>; inferred: string[] }> {
  const open = Object.entries(job.infer ?? {}).filter(([name]) => given[name] === undefined);
  if (open.length === 0) return { options: given, inferred: [] };
  const manifest = await resumed?.manifestUnlessDamaged(), options = { ...given };
  // A demo and a repeatable job start over by themselves.
  const goesOn = manifest && !manifest.finished && !manifest.replacing && !manifest.demo &&
    !job.repeatable;
  const stored = goesOn ? manifest.options : undefined;
  for (const [name, infer] of open) {
    const text = stored?.[flagOf(name)];
    const value = stored ? text && JSON.parse(text) : await infer(given, context);
    if (value !== undefined) options[name] = value;
  }
  return { options, inferred: open.map(([name]) => flagOf(name)) };
}
